"""Hands the version, requirements and console script in settings.ini to setuptools."""

import sys
from configparser import ConfigParser
from pathlib import Path

from setuptools import find_packages, setup

parser = ConfigParser()
parser.read(Path(__file__).with_name("settings.ini"), encoding="utf-8")
settings = parser["DEFAULT"]

elsewhere = {"windage.templates": "nbs/reports"}
if "editable_wheel" in sys.argv:  # nbdev imports its hooks from tools/, which no wheel holds
    elsewhere["tools"] = "tools"

setup(
    version=settings["version"],
    install_requires=settings["requirements"].split(),
    extras_require={
        key.removeprefix("extra_"): value.split() for key, value in settings.items() if key.startswith("extra_")
    },
    entry_points={"console_scripts": settings["console_scripts"].split()},
    packages=[*find_packages(include=["windage", "windage.*"]), *elsewhere],
    package_dir={"windage": "windage", **elsewhere},
    package_data={"": ["*.ipynb", "*.toml", "*.css", "*.html", "*.js", "*.pyi", "py.typed"]},
)
