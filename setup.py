"""Hands the version, requirements and console script in settings.ini to setuptools."""

from configparser import ConfigParser
from pathlib import Path

from setuptools import find_packages, setup

parser = ConfigParser()
parser.read(Path(__file__).with_name("settings.ini"), encoding="utf-8")
settings = parser["DEFAULT"]

setup(
    version=settings["version"],
    install_requires=settings["requirements"].split(),
    extras_require={
        key.removeprefix("extra_"): value.split() for key, value in settings.items() if key.startswith("extra_")
    },
    entry_points={"console_scripts": settings["console_scripts"].split()},
    packages=[*find_packages(include=["windage", "windage.*"]), "windage.templates"],
    package_dir={"windage": "windage", "windage.templates": "nbs/reports"},
    package_data={"": ["*.ipynb", "*.toml", "*.css", "*.html", "py.typed"]},
)
