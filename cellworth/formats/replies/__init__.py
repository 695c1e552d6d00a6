"""The layouts of the services' JSON, XML and zip replies."""

from cellworth.formats.layout import Layout

LAYOUTS: tuple[Layout, ...] = ()
