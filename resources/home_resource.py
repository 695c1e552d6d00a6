"""The home folder as a Dagster resource."""

from pathlib import Path

import dagster as dg

from resources.home import Home
from resources.store import Store


class HomeResource(dg.ConfigurableResource):
    """The folder with the configuration, the raw data, the Parquet store and the database."""

    path: str

    def home(self) -> Home:
        return Home.locate(Path(self.path)).create()

    def store(self) -> Store:
        return Store(self.home())
