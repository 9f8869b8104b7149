package store

import (
	"testing"
	"time"
)

// ShortenSilence sets how long a connection may stall, until the test ends.
func ShortenSilence(t *testing.T, d time.Duration) {
	before := s3Silence
	s3Silence = d
	t.Cleanup(func() { s3Silence = before })
}
