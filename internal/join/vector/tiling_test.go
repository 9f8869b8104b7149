package vector

import "testing"

func TestOrderedTakesEachByteAlone(t *testing.T) {
	for a := range uint64(256) {
		for b := range uint64(256) {
			const even, odd = 0x0001000100010001, 0x0100010001000100
			least, most := ordered(a*even|b*odd, b*even|a*odd)
			if least != min(a, b)*(even|odd) || most != max(a, b)*(even|odd) {
				t.Fatalf("%d and %d: got %x and %x", a, b, least, most)
			}
		}
	}
}
