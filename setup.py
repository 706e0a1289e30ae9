"""Hand the requirements in settings.ini to setuptools."""

from configparser import ConfigParser
from pathlib import Path

from setuptools import setup

settings = ConfigParser(default_section="unused")
settings.read(Path(__file__).with_name("settings.ini"), encoding="utf-8")
extras = {name: lines.split() for name, lines in settings["extras"].items()}
# Spelled out here because `portsort[dask]` as a requirement would name a stranger's package on the index.
extras["bench"] += extras["dask"]
extras["course"] += extras["dask"]
extras["dev"] += extras["bench"] + extras["course"]

setup(
    install_requires=settings["DEFAULT"]["requirements"].split(),
    extras_require=extras,
    entry_points={"console_scripts": settings["DEFAULT"]["console_scripts"].split()},
)
