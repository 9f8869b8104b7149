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

// WatchSyncs calls see before each sync of a folder, until the test ends.
func WatchSyncs(t *testing.T, see func(folder string)) {
	before := syncFolder
	syncFolder = func(folder string) error {
		see(folder)
		return before(folder)
	}
	t.Cleanup(func() { syncFolder = before })
}
