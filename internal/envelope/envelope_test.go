package envelope

import (
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
	"testing"

	"github.com/spjoin/spjoin/internal/fault"
)

const body = `{"rows":3}`

func document(format int) []byte {
	content := fmt.Sprintf(`{"format":%d,"run":"r1","body":%s`, format, body)
	sum := crc32.Checksum([]byte(content), crc32.MakeTable(crc32.Castagnoli))
	return fmt.Appendf(nil, "%s,\"crc32c\":\"%08x\"}\n", content, sum)
}

func TestEveryFormatSoFarOpensAndALaterOneIsRefused(t *testing.T) {
	if got := Seal("r1", []byte(body)); !slices.Equal(got, document(Format)) {
		t.Errorf("sealed %s, want %s", got, document(Format))
	}
	for format := 1; format <= Format; format++ {
		header, got, err := Open(document(format))
		if err != nil || header != (Header{format, "r1"}) || string(got) != body {
			t.Errorf("format %d: %+v, body %s, error %v", format, header, got, err)
		}
	}
	later := document(Format + 1)
	if _, _, err := Open(later); !errors.Is(err, fault.ErrInvalid) || !Is(later) {
		t.Errorf("a later format: error %v, and Is says %v", err, Is(later))
	}
}

func TestAnyFlippedBitOrLostEndIsNoticed(t *testing.T) {
	whole := document(Format)
	for at := range whole {
		if _, _, err := Open(whole[:at]); !errors.Is(err, ErrDamaged) && !errors.Is(err, ErrForeign) {
			t.Errorf("%q: error %v", whole[:at], err)
		}
		for bit := range 8 {
			flipped := slices.Clone(whole)
			flipped[at] ^= 1 << bit
			if _, _, err := Open(flipped); err == nil {
				t.Errorf("%q opens", flipped)
			}
		}
	}
}

func TestAnotherProgramsFileIsForeign(t *testing.T) {
	for _, text := range []string{"", "id,x\n", body, `{"format":"csv","run":"r1"}`} {
		if _, _, err := Open([]byte(text)); !errors.Is(err, ErrForeign) || Is([]byte(text)) {
			t.Errorf("%q: error %v, and Is says %v", text, err, Is([]byte(text)))
		}
	}
	if Is([]byte(`{"format":1,"name":"x"}`)) {
		t.Error("a file with a format and no run is taken for a document")
	}
}
