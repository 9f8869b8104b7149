package stream

import (
	"io"
	"strings"
	"testing"
)

func TestEncodingsShowByMarksAndZeros(t *testing.T) {
	for _, saved := range []string{
		"\xef\xbb\xbfK\xc3\xb6ln", "\xff\xfeK\x00\xf6\x00l\x00n\x00", "\x00K\x00\xf6\x00l\x00n", "\xff\xfe\x00\x00K\x00\x00\x00\xf6\x00\x00\x00l\x00\x00\x00n\x00\x00\x00",
	} {
		encoding, marked := EncodingOf([]byte(saved))
		text, err := io.ReadAll(encoding.Open(strings.NewReader(saved)))
		if !marked || err != nil || strings.TrimPrefix(string(text), "\ufeff") != "Köln" {
			t.Errorf("%q is %q in %q, error %v", saved, text, encoding, err)
		}
	}
	if _, marked := EncodingOf([]byte("K\xf6ln")); marked {
		t.Error("a code page was guessed")
	}
}

func TestNamesOfEncodings(t *testing.T) {
	for name, want := range map[string]string{"UTF-8": "\x80", "Latin-1": "€", "cp1251": "Ђ", "macroman": "Ä"} {
		encoding, err := ParseEncoding(name)
		if text, _ := io.ReadAll(encoding.Open(strings.NewReader("\x80"))); err != nil || string(text) != want {
			t.Errorf("%s gives %q, error %v", name, text, err)
		}
	}
	if _, err := ParseEncoding("ansi-ish"); err == nil {
		t.Error("an unknown name was taken")
	}
}
