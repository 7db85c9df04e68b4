"""GPX, KML, KMZ, GeoPackage and Shapefile, read through pyogrio."""
