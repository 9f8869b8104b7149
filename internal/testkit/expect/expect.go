// Package expect has the one assertion that nearly every test makes. It imports nothing, which keeps the
// tests of small packages quick to link.
package expect

import "testing"

// NoError ends the test on an error.
func NoError(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
