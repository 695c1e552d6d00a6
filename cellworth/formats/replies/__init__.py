"""The layouts of the services' JSON, XML and zip replies."""

from cellworth.formats.layout import Layout
from cellworth.formats.replies import entsoe, nordpool, open_data, tennet

LAYOUTS: tuple[Layout, ...] = (
    *entsoe.LAYOUTS,
    *tennet.LAYOUTS,
    *nordpool.LAYOUTS,
    *open_data.LAYOUTS,
)
