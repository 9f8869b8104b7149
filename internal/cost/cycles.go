package cost

// Processor cycles, by which a join in memory chooses between its filters and indexes. Except where a source is
// given, these and the figures below are estimates that have not been measured one by one. The benchmark's
// workloads are the check on the choices that they lead to.
const (
	// SketchWord is for one word of two sketches. A scan of hashes in BenchmarkJoin agrees.
	SketchWord = 0.3
	// SortRow is for putting a hash into its bucket under one mask.
	SortRow = 45
	// IndexLookup is for one in an inverted index, which misses the nearest caches.
	IndexLookup = 60
	// measureCall is for any reference distance, before its first number or character.
	measureCall = 60
)

// ScanHash returns the cycles of comparing some words of two hashes, with or without an instruction that
// counts the bits of eight. It is from BenchmarkBits.
func ScanHash(words int, countsBits bool) float64 {
	if countsBits {
		return 0.1 + 0.14*float64(words)
	}
	return 0.5 + 0.6*float64(words)
}

// CheckHash returns the cycles for a pair of hashes that a scan lets through. Longer ones are fetched from memory.
func CheckHash(words int) float64 {
	if words == 1 {
		return 16
	}
	return 160
}

// MeasureVectors returns the cycles of measuring two vectors with numbers of the given bytes. Powers says
// that the metric takes a general power of each difference. In BenchmarkJoin floats took 50 to 75% of this.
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
	const encode, weightsPerCycle = 10, 26 // The second is from BenchmarkKernels.
	return encode + float64(weights)/weightsPerCycle
}

// MeasureTexts returns the cycles of finding that two texts are more than the given edits apart. That shows
// after about twice as many columns as there are edits, and a wider band takes more words for each.
func MeasureTexts(length, edits int) float64 {
	const perColumn, editsPerCycle = 6, 16
	return measureCall + float64(min(length, 2*edits)*(perColumn+edits/editsPerCycle))
}

// MeasureBits returns the cycles of measuring two fingerprints of the given words.
func MeasureBits(words int) float64 { return measureCall + 2*float64(words) }

// PrincipalAxes returns the cycles of finding the given number of them, among depth coordinates.
func PrincipalAxes(axes, depth int) float64 {
	const perTerm = 50
	return perTerm * float64(axes*axes*depth)
}
