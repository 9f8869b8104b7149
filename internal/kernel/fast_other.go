//go:build !(amd64 || arm64) || purego

package kernel

import "github.com/spjoin/spjoin/internal/column"

// Available lists the sets that this build can run on this processor, slowest first.
func Available() []Set { return []Set{Portable} }

const l2Shift, dotShift = l2Middle, 0

// The functions below are reached only under a set other than Portable, and this build has none.

const noAssembly = "this build has no assembly kernels"

func anyFast(*Scan, []int32) int                            { panic(noAssembly) }
func masksFast(*Scan, []int32, []uint64)                    { panic(noAssembly) }
func addScoresFast(*Scan, []int32, []uint64, []uint16, int) { panic(noAssembly) }

func nearFast(*Boxes, []int32, []int32) int                                 { panic(noAssembly) }
func multiplyFast([]float32, int, []float32, int, int, []float32)           { panic(noAssembly) }
func encloseFast(_, _, _ []float32, _ int, _ []int32)                       { panic(noAssembly) }
func quantizeFast([]byte, []Totals, []float32, []float32, float32, float32) { panic(noAssembly) }

func foldFast(Op, column.Values, []int32, []int32, []float64) (pairs, numbers int) {
	panic(noAssembly)
}

func centreFast([]float32, column.Elem, []byte, float32, []float32) (done int, squares float32) {
	panic(noAssembly)
}

func squaredDistancesFast(_, _ []float32, _ int, _, _ []int32) { panic(noAssembly) }

func hasDots() bool                                    { panic(noAssembly) }
func narrowFast(*Dots, []int32, []int32, []uint64) int { panic(noAssembly) }

func countsBits() bool                                  { panic(noAssembly) }
func withinFast(*Bits, []byte, []uint64, []uint64, int) { panic(noAssembly) }

func findFast(*Bits, []Probe, []uint64, int, *Hits) (hits int, done bool) { panic(noAssembly) }

func fewEditsFast(_ *byte, _ *int64, _, _ *int32, _ int, _ *int32) { panic(noAssembly) }

func shortArcsFast([]Place, []int32, []int32, *Series, []float64) int { panic(noAssembly) }

func sortFast(*Sorter, []uint32) bool { panic(noAssembly) }

func prefetch(*byte) {}
