"""GTFS in and out."""

from railtide.scenarios.gtfs.exporting import feed_zip
from railtide.scenarios.gtfs.importing import ImportedFeed, read_feed

__all__ = ["ImportedFeed", "feed_zip", "read_feed"]
