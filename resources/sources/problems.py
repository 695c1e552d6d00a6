"""The ways in which a request can come to nothing. No message holds a key or a query."""


class FetchError(Exception):
    """One request failed. The next may well succeed."""


class WindowTooLongError(FetchError):
    """The service wants fewer days in one request."""


class FeedClosedError(FetchError):
    """Other days of this feed would be refused too."""


class SourceDownError(FetchError):
    """No other request to this service would fare better for now."""


class QuotaSpentError(Exception):
    """Not a failure: the rest is fetched once the quota allows."""
