package jsonscan

import (
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/spjoin/spjoin/internal/input/delimited"
)

// The elements of an array, and the names in an object, must be those that encoding/json finds, with
// any size of buffer. A valid array that is cut short must fail.
func FuzzAgainstEncodingJSON(f *testing.F) {
	f.Add(` [1,"a\\\"]",{"b":[{}, "}"]} ,`+"\n"+`[[]],-1e3,true,null]`, uint8(3))
	f.Add(`{"a\u00e9":1, "":{"b":2}}`, uint8(5))
	f.Add(`[1,,]}{"`, uint8(0))
	f.Fuzz(func(t *testing.T, text string, size uint8) {
		open := func(text string) *Scanner { return New(strings.NewReader(text), delimited.Mark{Line: 1}, int(size)) }
		var got []string
		s := open(text)
		err := s.Each('[', ']', func() error {
			_, _ = s.Peek()
			at := s.At
			value, err := s.Value()
			if err == nil && (!strings.HasPrefix(text[at.Offset:], string(value)) || at.Line != int64(1+strings.Count(text[:at.Offset], "\n"))) {
				t.Errorf("%q is not at %+v", value, at)
			}
			got = append(got, string(value))
			return err
		})
		if _, flaw := errors.AsType[*delimited.SyntaxError](err); err != nil && !flaw {
			t.Errorf("got %v", err)
		}
		var elements []json.RawMessage
		if json.Unmarshal([]byte(text), &elements) == nil && elements != nil {
			if err != nil || !slices.EqualFunc(got, elements, func(a string, b json.RawMessage) bool { return a == string(b) }) {
				t.Errorf("got %q, error %v", got, err)
			}
			s = open(text[:int(size)%strings.LastIndexByte(text, ']')])
			if s.Each('[', ']', s.Skip) == nil {
				t.Error("a part of the array passed for the whole")
			}
		}

		var members map[string]json.RawMessage
		valid := json.Unmarshal([]byte(text), &members) == nil && members != nil && utf8.ValidString(text)
		s = open(text)
		err = s.Each('{', '}', func() error {
			name, err := s.Name()
			if _, found := members[name]; valid && !found {
				t.Errorf("there is no member %q", name)
			}
			return errors.Join(err, s.Skip())
		})
		if valid && err != nil {
			t.Errorf("got %v", err)
		}
	})
}

func TestAValuePastTheLimitCanOnlyBeSkipped(t *testing.T) {
	text := `"` + strings.Repeat("a", delimited.LongestRecord) + `"`
	open := func() *Scanner { return New(strings.NewReader(text), delimited.Mark{Line: 1}, 1<<20) }
	if _, err := open().Value(); err == nil || !strings.Contains(err.Error(), "limit") {
		t.Errorf("got %v", err)
	}
	if s := open(); s.Skip() != nil || cap(s.value) > 0 {
		t.Error("skipping failed, or kept the value")
	}
}
