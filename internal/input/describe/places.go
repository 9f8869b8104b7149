package describe

import (
	"bytes"
	"encoding/json"
	"slices"
	"strings"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/colname"
	"github.com/spjoin/spjoin/internal/input/coltype"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/notation"
	"github.com/spjoin/spjoin/internal/input/remark"
	"github.com/spjoin/spjoin/internal/input/request"
	"github.com/spjoin/spjoin/internal/input/schema"
)

func isLatitude(f datafile.Field) bool {
	return colname.HasWord(f.LastName(), "lat") || strings.Contains(strings.ToLower(f.LastName()), "latitude")
}

func isLongitude(f datafile.Field) bool {
	return colname.HasWord(f.LastName(), "lon", "lng", "long") || strings.Contains(strings.ToLower(f.LastName()), "longitude")
}

// touches reports whether a field's name begins or ends with one of the parts, as INTPTLAT and xcoord do.
func touches(f datafile.Field, parts ...string) bool {
	name := strings.Join(colname.Words(f.LastName()), "")
	return slices.ContainsFunc(parts, func(part string) bool { return strings.HasPrefix(name, part) || strings.HasSuffix(name, part) })
}

func (in *inspector) holdsNumbers(f datafile.Field) bool {
	return arrays.IsNumber(in.apparentType(f)) || arrays.IsNumber(in.tallyOf(f).LooksLike())
}

// latitudesAndLongitudes pairs number fields by their names: the bare words if plain is set, or else
// also such as pickup_lat.
func (in *inspector) latitudesAndLongitudes(fields []datafile.Field, plain bool) (options []choice) {
	where := func(is func(datafile.Field) bool) []datafile.Field {
		return schema.Filter(fields, func(f datafile.Field) bool {
			bare := slices.Contains([]string{"lat", "latitude", "lon", "lng", "long", "longitude"}, strings.ToLower(f.Name))
			return is(f) && (bare || !plain) && in.holdsNumbers(f)
		})
	}
	latitudes, longitudes := where(isLatitude), where(isLongitude)
	if len(latitudes) != len(longitudes) || plain && len(latitudes) > 1 {
		return nil
	}
	for i, latitude := range latitudes {
		options = append(options, choice{latitude, longitudes[i]})
	}
	return options
}

// geoMetadata is what GeoParquet says of a file's geometry columns. GeoPandas also writes it to Arrow files.
type geoMetadata struct {
	Primary string `json:"primary_column"`
	Columns map[string]struct {
		CRS json.RawMessage `json:"crs"`
	} `json:"columns"`
}

func (in *inspector) geoText() []byte { return []byte(in.metadata("geo")) }

func (in *inspector) geoMetadata() (geo geoMetadata) {
	_ = json.Unmarshal(in.geoText(), &geo) // Without it, the values must speak for themselves.
	return geo
}

// geoForResult returns the file's GeoParquet metadata, if it has any, without what holds only for its own rows.
func (in *inspector) geoForResult() string {
	var geo map[string]json.RawMessage
	var columns map[string]map[string]json.RawMessage
	if json.Unmarshal(in.geoText(), &geo) != nil || json.Unmarshal(geo["columns"], &columns) != nil {
		return ""
	}
	for _, column := range columns {
		delete(column, "bbox")
		if column != nil {
			column["geometry_types"] = json.RawMessage("[]")
		}
	}
	geo["columns"], _ = json.Marshal(columns) // What was just read can be written.
	text, _ := json.Marshal(geo)
	return string(text)
}

func (in *inspector) geometries() (options []choice) {
	if primary := in.Exact[in.geoMetadata().Primary]; len(primary) == 1 && primary[0].Name != "" {
		return []choice{primary}
	}
	for _, candidates := range [][]datafile.Field{in.topCandidates(), in.nestedCandidates()} {
		for _, f := range schema.Filter(candidates, in.isGeometry) {
			options = append(options, choice{f})
		}
		if len(options) > 0 {
			break
		}
	}
	return options
}

func (in *inspector) holdsPairs(f datafile.Field) bool {
	t := in.tallyOf(f)
	return coltype.IsVector(in.apparentType(f)) || t.Mostly(t.Forms.Pairs)
}

// checkDegrees refuses a geometry that its file declares to be in a projected coordinate system.
func (in *inspector) checkDegrees(f datafile.Field) error {
	name := in.Columns[f.Column].Name
	projected := bytes.Contains(in.geoMetadata().Columns[name].CRS, []byte(`"ProjectedCRS"`))
	if in.text != nil && name == "geometry" {
		projected = in.text.Projected
	}
	if projected {
		return fault.Invalidf("%s: column %q is %s", in.Location, name, notation.NotDegrees)
	}
	return nil
}

// orderPlace rewrites the request so that the latitude comes first.
func (in *inspector) orderPlace() error {
	var fields []datafile.Field
	for _, name := range in.request.Columns {
		f, err := in.LookUp(name, in.request.ColumnOption())
		if err != nil {
			return err
		}
		fields = append(fields, f)
	}
	switch {
	case len(fields) == 2 && !in.request.chosen:
		in.orderColumns(fields[0], fields[1])
	case len(fields) == 1:
		in.orderWithin(fields[0])
	}
	return nil
}

func (in *inspector) orderColumns(first, second datafile.Field) {
	r, remarks := in.request, &in.result.remarks
	usual := isLatitude(first) || isLongitude(second) || touches(first, "lat") && touches(second, "lon", "lng", "long")
	reversed := isLongitude(first) || isLatitude(second) || touches(first, "lon", "lng", "long") && touches(second, "lat")
	unsure := reversed && usual || !reversed && !usual && touches(first, "x", "easting") && touches(second, "y", "northing")
	in.result.used |= request.UsedAxisOrder
	switch {
	case r.AxisOrder == request.LonFirst:
		r.Columns = []string{r.Columns[1], r.Columns[0]}
	case r.AxisOrder == request.LatFirst:
	case unsure:
		remarks.Warn("%s: taking %s for the latitude and %s for the longitude, which their names put in doubt; {opt:axis_order=lon,lat} turns them round, and lat,lon confirms them",
			in.Location, remark.Quote(first.Name), remark.Quote(second.Name))
	case reversed:
		r.Columns = []string{r.Columns[1], r.Columns[0]}
		remarks.Note("%s: by their names, %s is the longitude and %s the latitude; {opt:axis_order} settles it", in.Location, remark.Quote(first.Name), remark.Quote(second.Name))
	case !usual:
		remarks.Note("%s: taking %s for the latitude and %s for the longitude; {opt:axis_order=lon,lat} turns them round", in.Location, remark.Quote(first.Name), remark.Quote(second.Name))
	}
}

// orderWithin settles the order of the two numbers that one field holds.
func (in *inspector) orderWithin(f datafile.Field) {
	r, remarks := in.request, &in.result.remarks
	if len(f.Path) > 0 && f.LastName() == "coordinates" && in.isGeoJSON(in.ParentOf(f)) && r.AxisOrder == "" {
		r.Columns = []string{in.ParentOf(f).Name}
		return
	}
	children := in.children(f)
	if both := in.latitudesAndLongitudes(children, false); len(both) == 1 {
		r.Columns = schema.NamesOf(both[0])
		return
	}
	if x, y := schema.Named(children, f.Name+".x"), schema.Named(children, f.Name+".y"); len(x) == 1 && len(y) == 1 { // As in GeoArrow.
		r.Columns = []string{y[0].Name, x[0].Name}
		return
	}
	if in.isGeometry(f) || !in.holdsPairs(f) {
		return
	}
	in.result.used |= request.UsedAxisOrder
	_, isGeoArrow := in.geoMetadata().Columns[f.Name]
	const asUsual = "%s: taking the first number of %s for the latitude; if it is the longitude, as in GeoJSON, add {opt:axis_order=lon,lat}"
	switch {
	case r.AxisOrder != "":
		r.lonFirst = r.AxisOrder == request.LonFirst
	case isGeoArrow || touches(f, "lonlat", "lnglat", "longlat", "longitudelatitude"):
		r.lonFirst = true
		remarks.Note("%s: taking the first number of %s for the longitude; {opt:axis_order} settles it", in.Location, remark.Quote(f.Name))
	case !touches(f, "latlon", "latlng", "latlong", "latitudelongitude"):
		remarks.Warn(asUsual, in.Location, remark.Quote(f.Name))
	}
}
