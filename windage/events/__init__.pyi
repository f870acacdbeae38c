from .farm import find_events as find_events
