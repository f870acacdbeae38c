"""OpenOA's binned power curves, in its own environment. Arguments: a CSV of rows to read, and a CSV to write."""

import sys

import numpy as np
import pandas as pd
from openoa.utils import met_data_processing, power_curve

rows, centres, curves = pd.read_csv(sys.argv[1]), np.arange(0.5, 30, 0.5), []
for turbine, own in rows.groupby("turbine"):
    density = met_data_processing.compute_air_density(own["ambient_temp"] + 273.15, own["pressure"])
    # OpenOA normalises to the sample's mean density, so that is carried on to the standard one.
    wind = met_data_processing.air_density_adjusted_wind_speed(own["wind_speed"], density)
    wind *= np.cbrt(density.mean() / 1.225)
    curve = power_curve.IEC(wind, own["power"], windspeed_start=0.25, windspeed_end=30.25)
    curves.append(pd.DataFrame({"turbine": turbine, "wind_speed": centres, "openoa_kw": curve(centres)}))
pd.concat(curves).to_csv(sys.argv[2], index=False)
