"""The story of a guarded site in Firefox. `./dev firefox` runs this."""
import test_map_site
from browser import Firefox


class InFirefox(test_map_site.Story):
    BROWSER = Firefox
