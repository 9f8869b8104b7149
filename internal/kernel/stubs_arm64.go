//go:build !purego

package kernel

//go:noescape
func masksL1NEON(tile *byte, tileBias *uint16, queries *byte, stride int, queryBias *uint16, groups, limit int, rows *int32, n int, out *uint64, queryLimits, laneLimits *uint16)

//go:noescape
func masksL2NEON(tile *byte, tileBias *uint16, queries *byte, stride int, queryBias *uint16, groups, limit int, rows *int32, n int, out *uint64, queryLimits, laneLimits *uint16)

//go:noescape
func masksLinfNEON(tile *byte, tileBias *uint16, queries *byte, stride int, queryBias *uint16, groups, limit int, rows *int32, n int, out *uint64, queryLimits, laneLimits *uint16)

//go:noescape
func gapsL1NEON(boxLo, boxHi, lo, hi *byte, stride, groups, limit int, tiles *int32, n int, out *uint64)

//go:noescape
func gapsL2NEON(boxLo, boxHi, lo, hi *byte, stride, groups, limit int, tiles *int32, n int, out *uint64)

//go:noescape
func gapsLinfNEON(boxLo, boxHi, lo, hi *byte, stride, groups, limit int, tiles *int32, n int, out *uint64)

//go:noescape
func withinNEON(out *byte, n int, tiles, query *uint64, words, limit int)

//go:noescape
func markNEON(marks *uint64, probes *int32, tiles, queries *uint64, words, n, tileBytes, queryBytes int) int

//go:noescape
func mark1NEON(marks *uint64, probes *int32, tiles, queries *uint64, words, n, tileBytes, queryBytes int) int

//go:noescape
func markBiasedNEON(marks *uint64, probes *int32, tiles, queries *uint64, words, n, tileBytes, queryBytes int) int

//go:noescape
func fewEditsNEON(data *byte, offsets *int64, left, right *int32, n int, table *int32)

//go:noescape
func within1NEON(out *byte, n int, tiles, query *uint64, words, limit int)

//go:noescape
func withinBiasedNEON(out *byte, n int, tiles, query *uint64, words, limit int)

//go:noescape
func multiplyNEON(dst *float32, dstStride int, x *float32, stride, n int, panel *float32, depth int)

//go:noescape
func addScoresL2NEON(tile *byte, tileBias *uint16, queries *byte, stride int, queryBias *uint16, groups, limit int, rows *int32, n int, out *uint64, queryLimits, laneLimits *uint16, totals *uint16, shift int)

//go:noescape
func squaredDistancesNEON(out, points *float32, stride int, left, right *int32, pairs int)

//go:noescape
func dotsNEON(tile *byte, laneBias *int32, queries *byte, stride int, queryBias *int32, axes, limit int, queryLimits, laneLimits, rows *int32, n int, sums *int32, resume int, masks *uint64) int

//go:noescape
func sumAbsUint8NEON(data *byte, stride, numbers int, left, right *int32, pairs int, out *float64)

//go:noescape
func sumAbsFloat32NEON(data *byte, stride, numbers int, left, right *int32, pairs int, out *float64)

//go:noescape
func sumAbsFloat64NEON(data *byte, stride, numbers int, left, right *int32, pairs int, out *float64)

//go:noescape
func sumSquaresUint8NEON(data *byte, stride, numbers int, left, right *int32, pairs int, out *float64)

//go:noescape
func sumSquaresFloat32NEON(data *byte, stride, numbers int, left, right *int32, pairs int, out *float64)

//go:noescape
func sumSquaresFloat64NEON(data *byte, stride, numbers int, left, right *int32, pairs int, out *float64)

//go:noescape
func maxAbsUint8NEON(data *byte, stride, numbers int, left, right *int32, pairs int, out *float64)

//go:noescape
func maxAbsFloat32NEON(data *byte, stride, numbers int, left, right *int32, pairs int, out *float64)

//go:noescape
func maxAbsFloat64NEON(data *byte, stride, numbers int, left, right *int32, pairs int, out *float64)

//go:noescape
func dotUint8NEON(data *byte, stride, numbers int, left, right *int32, pairs int, out *float64)

//go:noescape
func dotFloat32NEON(data *byte, stride, numbers int, left, right *int32, pairs int, out *float64)

//go:noescape
func dotFloat64NEON(data *byte, stride, numbers int, left, right *int32, pairs int, out *float64)

//go:noescape
func centreUint8NEON(dst *float32, row *byte, scale, centre *float32, chunks int, squares *float32)

//go:noescape
func centreFloat32NEON(dst *float32, row *byte, scale, centre *float32, chunks int, squares *float32)

//go:noescape
func encloseNEON(lo, hi *float32, chunks int, points *float32, stride int, rows *int32, n int)

//go:noescape
func quantizeNEON(codes *byte, totals, point, lo, scale, top *float32, chunks int)

//go:noescape
func ranksNEON(numbers *uint32, n, sixteens int, out *uint32)

//go:noescape
func prefetchNEON(address *byte)
