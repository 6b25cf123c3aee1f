"""GIS layers: GeoJSON, GeoPackage, shapefiles and file geodatabases."""
