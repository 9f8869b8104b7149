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
func withinBiasedNEON(out *byte, n int, tiles, query *uint64, words, limit int)

//go:noescape
func multiplyNEON(dst *float32, dstStride int, x *float32, stride, n int, panel *float32, depth int)

//go:noescape
func addScoresL2NEON(tile *byte, tileBias *uint16, queries *byte, stride int, queryBias *uint16, groups, limit int, rows *int32, n int, out *uint64, queryLimits, laneLimits *uint16, totals *uint16, shift int)

//go:noescape
func squaredDistancesNEON(out, points *float32, stride int, left, right *int32, pairs int)

//go:noescape
func dotsNEON(tile *byte, laneBias *int32, queries *byte, stride int, queryBias *int32, axes, limit int, queryLimits, laneLimits, rows *int32, n int, sums *int32, resume int, masks *uint64) int
