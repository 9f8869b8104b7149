package job

import (
	"math"
	"testing"
)

func TestATypedSimilarityIsWorkedOutInDecimal(t *testing.T) {
	for similarity, want := range map[float64]float64{0.9: 0.1, 0.7: 0.3, 1: 0, 0: 1, -1: 2, 0.9999999999: 1e-10} {
		if got := thresholdFor(similarity); got != want {
			t.Errorf("%v gives %v, want %v", similarity, got, want)
		}
	}
}

// A pair must be found by the similarity that a program computes for it, and not by the next above.
func TestAComputedSimilarityFindsItsPair(t *testing.T) {
	for n := 3.0; n < 200; n++ {
		for k := 1.0; k < n; k++ {
			if got := thresholdFor(k / n); got < (n-k)/n || got > (n-k)/n+similarityRounding {
				t.Fatalf("%v of %v gives %v, and the distance is %v", k, n, got, (n-k)/n)
			}
		}
	}
	cosine := 1 / math.Sqrt(2)
	if thresholdFor(cosine) < 1-cosine || thresholdFor(math.Nextafter(cosine, 1)) >= 1-cosine {
		t.Errorf("%v gives %v", cosine, thresholdFor(cosine))
	}
}
