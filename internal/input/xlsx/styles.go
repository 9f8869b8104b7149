package xlsx

// readStyles returns the number format of each cell style, in the order by which cells refer to them.
// There is always a style 0, which is that of a cell that names none.
func readStyles(parts archive, name string) ([]numberFormat, error) {
	if !parts.has(name) {
		return []numberFormat{{}}, nil
	}
	s, err := parts.scan(name, "styleSheet", maxSmallPartBytes)
	if err != nil {
		return nil, err
	}
	custom := map[int64]numberFormat{}
	var ids []int64
	for s.child() {
		switch string(s.name) {
		case "numFmts":
			for s.child() {
				custom[s.index("numFmtId")] = parseFormat(string(s.attribute("formatCode")))
				s.limitEntries(len(custom), "number formats")
				s.skip()
			}
		case "cellXfs":
			ids = appendFormatIDs(ids, s)
		default:
			s.skip()
		}
	}
	formats := make([]numberFormat, max(len(ids), 1))
	for i, id := range ids {
		format, ok := custom[id]
		if !ok {
			format = builtInFormat(id)
		}
		formats[i] = format
	}
	return formats, s.finish()
}

// appendFormatIDs appends the id of the number format of each style in the current element.
func appendFormatIDs(ids []int64, s *scanner) []int64 {
	for s.child() {
		switch string(s.name) {
		case "xf":
			ids = append(ids, s.index("numFmtId"))
			s.limitEntries(len(ids), "styles")
			s.skip()
		case "AlternateContent", "Fallback": // A style in two versions: a vendor's Choice, and the standard's.
			ids = appendFormatIDs(ids, s)
		default:
			s.skipOnly("Choice")
		}
	}
	return ids
}
