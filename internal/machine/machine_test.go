package machine

import (
	"os"
	"path/filepath"
	"testing"
)

func TestAContainersLimitOnlyLowersTheMemory(t *testing.T) {
	const total = 8 << 30
	folder := t.TempDir()
	missing, path := filepath.Join(folder, "missing"), filepath.Join(folder, "limit")
	for text, want := range map[string]int64{
		"536870912\n":           512 << 20,
		"max\n":                 total, // No limit, in version 2 of cgroups.
		"9223372036854771712\n": total, // The same in version 1.
		"":                      total,
	} {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if got := limited(total, missing, path); got != want {
			t.Errorf("%q gives %d, want %d", text, got, want)
		}
	}
}

func TestAnUnknownSystemIsTakenToHaveFourGiB(t *testing.T) {
	if got := limited(0); got != 4<<30 {
		t.Errorf("got %d", got)
	}
}
