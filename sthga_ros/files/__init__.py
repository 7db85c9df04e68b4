"""Reading sites and writing results, alike for the command line, launch files and nodes."""

from sthga_ros.files.geometry.maps import read_occupancy
from sthga_ros.files.geometry.projection import Projection
from sthga_ros.files.reader import read_site
from sthga_ros.files.settings import SiteSettings
from sthga_ros.files.site import Site

__all__ = ['Projection', 'Site', 'SiteSettings', 'read_occupancy', 'read_site']
