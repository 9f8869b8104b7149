package where

import (
	"reflect"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/internal/testkit/expect"
)

func TestWhatIsRequired(t *testing.T) {
	c, err := Parse(`Haversine(lat, a.b) <= 2 KM and not (not equal("x ""y""":z) or l1(and) <= 1e3) and (equal(k) or jaro_winkler_similarity(s) >= .9)`)
	expect.NoError(t, err)
	for i := range c.Tests {
		c.Tests[i].Span = Span{}
	}
	tests := []Test{
		{Metric: "haversine", Columns: []string{"lat", "a.b"}, Limit: 2000, Unit: "km", Required: true},
		{Metric: "l1", Columns: []string{"and"}, Limit: 1000},
		{Metric: "jaro-winkler", Columns: []string{"s"}, Limit: 0.9, Similarity: true},
	}
	if equals := []Equal{{`x "y":z`, true}, {"k", false}}; !reflect.DeepEqual(c.Tests, tests) || !reflect.DeepEqual(c.Equals, equals) {
		t.Errorf("got %+v and %+v", c.Tests, c.Equals)
	}
	if c, err := Parse("equal(a) and not not equal(b)"); err != nil || !c.Blocks() || c.Filters() {
		t.Errorf("blocking leaves %+v, error %v", c, err)
	}
}

var mistakes = map[string]string{
	"equal(a":                  `character 8: expected "," or ")", but the condition ends`,
	"equal(a))":                "character 9: this bracket closes none",
	"(equal(a)":                "character 1: this bracket is never closed",
	"equal(é) && equal(b)":     `character 10: expected "and" or "or"`,
	"equal(a) and":             "character 13: expected a test",
	"equal(a, b)":              "equal(a:b)",
	"equal(first name)":        "character 13: expected",
	`equal("a)`:                "character 7: this quote is never closed",
	"equal('a')":               "character 7: a name takes double quotes",
	"price <= 5":               "character 1: expected a test",
	"l1(a) > 5":                "write not l1(a) <= T",
	"l1(a) < 5":                "character 7: expected <=",
	"l1(a) <= nan":             "character 10: expected a number",
	"cosine_similarity(a) < 1": "a similarity takes >=",
	" ":                        "expected a test",
	strings.Repeat("(", 1000):  "nested 64 deep",
}

func TestAMistakeIsPointedAt(t *testing.T) {
	for text, want := range mistakes {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: got %v, want %s", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for text := range mistakes {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if c, err := Parse(text); err == nil && text != "" && !c.Blocks() && !c.Filters() {
			t.Errorf("%q asks for nothing", text)
		}
	})
}
