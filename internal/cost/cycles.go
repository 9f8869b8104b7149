package cost

// Processor cycles, by which a join in memory chooses between its filters and indexes.
const (
	SortRow     = 45
	SketchWord  = 0.3
	CheckHash   = 40
	IndexLookup = 60
	measureCall = 60
)

// MeasureVectors returns the cycles of measuring two vectors with numbers of the given bytes. Powers says
// that the metric takes a general power of each difference.
func MeasureVectors(width, numberBytes int, powers bool) float64 {
	const perFloat, perByte, powerFactor = 1.2, 0.4, 5
	switch {
	case powers:
		return powerFactor * (measureCall + perFloat*float64(width))
	case numberBytes == 1:
		return measureCall + perByte*float64(width)
	default:
		return measureCall + perFloat*float64(width)
	}
}

// PrepareAxis returns the cycles of giving a vector its code on one axis, which is a weighted sum of the
// given number of coordinates, or with 0 one of them as it is.
func PrepareAxis(weights int) float64 {
	const encode, weightsPerCycle = 10, 16
	return encode + float64(weights)/weightsPerCycle
}

// MeasureTexts returns the cycles of finding that two texts are more than the given edits apart. That shows
// after about twice as many columns as there are edits, and a wider band takes more words for each.
func MeasureTexts(length, edits int) float64 {
	const perColumn, editsPerCycle = 6, 16
	return measureCall + float64(min(length, 2*edits)*(perColumn+edits/editsPerCycle))
}

// PrincipalAxes returns the cycles of finding the given number of them, among depth coordinates.
func PrincipalAxes(axes, depth int) float64 {
	const perTerm = 50
	return perTerm * float64(axes*axes*depth)
}
