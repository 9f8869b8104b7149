package notation

import "bytes"

// IsJSONObject reports whether a text begins as an object with members does.
func IsJSONObject(text []byte) bool {
	rest, ok := bytes.CutPrefix(text, []byte{'{'})
	return ok && bytes.HasPrefix(bytes.TrimSpace(rest), []byte{'"'})
}

// NotDegrees ends a message about points that cannot be places.
const NotDegrees = "in a projected coordinate system, not in degrees; convert it to EPSG:4326, as GeoPandas' to_crs(4326) does"

// NotDigit reports whether a byte is other than 0 to 9.
func NotDigit(c byte) bool { return c < '0' || c > '9' }

// IsNullWord knows how R, pandas, SQL and spreadsheets spell a missing value.
func IsNullWord(text []byte) bool {
	switch string(text) {
	case "NA", "N/A", "n/a", "#N/A", "<NA>", "NULL", "null", "None", "nan", "NaN", "NaT", `\N`:
		return true
	default:
		return false
	}
}
