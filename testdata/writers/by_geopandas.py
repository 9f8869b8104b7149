"""GeoPandas, with the places only in a column of points."""

from pathlib import Path

import by_pandas
import geopandas as gpd
import mills


def write() -> None:
    table = by_pandas.with_lists()
    # GDAL, which is behind to_file, has no unsigned 64-bit integers.
    table["hash"] = [mills.signed(bits) for bits in mills.HASHES]
    points = gpd.points_from_xy(table.pop("lon"), table.pop("lat"))
    frame = gpd.GeoDataFrame(table, geometry=points, crs="EPSG:4326")
    frame.to_parquet("wkb.parquet")
    frame.to_parquet("geoarrow.parquet", geometry_encoding="geoarrow")
    frame.to_feather("mills.feather")
    frame.to_file("to-file.geojson")
    Path("to-json.json").write_text(frame.to_json(default=str))
    frame.to_csv("wkt.csv")

    places = frame[["id", "geometry"]]
    places.to_crs("EPSG:3857").to_parquet("mercator.parquet")
    places.to_crs("EPSG:3857").to_file("mercator.geojson")
    # In kilometres from a point nearby, the numbers could pass for degrees.
    local = "+proj=aeqd +lat_0=69.6 +lon_0=19 +datum=WGS84 +units=km"
    places.cx[18:21, 69:70].to_crs(local).to_parquet("kilometres.parquet")
