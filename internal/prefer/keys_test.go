package prefer

import (
	"bytes"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

func TestKeysRiseWithTheNumbersThatAreWritten(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	texts := []string{"0", "-0", "0.0", "007", "7", "7.0", "+7", "1e1", "10", "9007199254740992", "9007199254740993", "-9007199254740993", ".5", "-.05", "1e-7"}
	for range 200 {
		texts = append(texts, fmt.Sprintf("%.*f", rng.IntN(4), rng.NormFloat64()*math.Pow(10, float64(rng.IntN(5)-1))))
	}
	key := func(text string) []byte { return appendNumber(nil, numberOf([]byte(text), asNumber)) }
	for _, a := range texts {
		for _, b := range texts {
			x, _ := new(big.Rat).SetString(a)
			y, _ := new(big.Rat).SetString(b)
			if got := bytes.Compare(key(a), key(b)); got != x.Cmp(y) {
				t.Fatalf("%s against %s is %d", a, b, got)
			}
		}
	}
}
