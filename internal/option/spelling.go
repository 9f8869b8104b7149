// Package option lets a message name an option of a job without knowing who will read it.
//
// Inside, a message has a mark: {opt:min_similarity} for the option, or {opt:metric=l1} for the option with a
// value. The last step before a person spells the marks as flags, as keywords in Python, as fields of the Go API
// or as fields of a task request. Marks are plain text, so they survive being stored in a receipt.
package option

import (
	"context"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/spjoin/spjoin/internal/fault"
)

// Spelling is how one front end writes options.
type Spelling string

// The spellings. A task request carries these names.
const (
	JSON   Spelling = ""       // "min_similarity", "metric": "l1"
	Flags  Spelling = "flags"  // --min-similarity, --metric l1
	Go     Spelling = "go"     // MinSimilarity, Metric: "l1"
	Python Spelling = "python" // min_similarity=, metric="l1"
)

// Spellings lists those that a request may ask for by name.
var Spellings = []Spelling{Flags, Go, Python}

// Mark matches a mark. Its groups are the option's name and any value.
var Mark = regexp.MustCompile(`\{opt:([a-z_]+)(?:=([^{}]*))?\}`)

// Text spells the marks in a message.
func (s Spelling) Text(message string) string {
	if s == Python {
		message = markBeforeLiteral.ReplaceAllString(message, "$1$2")
	}
	return Mark.ReplaceAllStringFunc(message, func(mark string) string {
		groups := Mark.FindStringSubmatch(mark)
		o, known := Lookup(groups[1])
		if !known {
			return mark
		}
		return s.spell(o, groups[2], strings.Contains(mark, "="))
	})
}

// Texts spells the marks in several messages.
func (s Spelling) Texts(messages []string) []string {
	messages = slices.Clone(messages)
	for i, message := range messages {
		messages[i] = s.Text(message)
	}
	return messages
}

// Error spells the marks in an error, which still matches what it did.
func (s Spelling) Error(err error) error {
	if err == nil || !Mark.MatchString(err.Error()) {
		return err
	}
	return fault.Reword(err, s.Text(err.Error()))
}

func (s Spelling) spell(o Option, value string, hasValue bool) string {
	if s == Flags {
		if !hasValue {
			return o.Flag()
		}
		return o.Flag() + " " + ShellWord(value)
	}
	if s == Python {
		return o.keyword(value, hasValue)
	}
	name, list := o.GoField(), "[]string{%s}"
	if s != Go {
		name, list = strconv.Quote(o.JSONField()), "[%s]"
	}
	switch {
	case !hasValue:
		return name
	case o.kind == number:
		return name + ": " + value
	case o.kind == toggle:
		return name + ": true"
	case o.kind == texts:
		return name + ": " + strings.Replace(list, "%s", `"`+strings.ReplaceAll(value, ",", `", "`)+`"`, 1)
	default:
		return name + ": " + strconv.Quote(value)
	}
}

var plainWord = regexp.MustCompile(`^[\pL\pN_%+,./:=@-]+$`)

// ShellWord quotes a word that a POSIX shell would change.
func ShellWord(word string) string {
	if plainWord.MatchString(word) {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}

type spellingKey struct{}

// In returns a context that tells the Go API who will read its messages.
func (s Spelling) In(ctx context.Context) context.Context {
	return context.WithValue(ctx, spellingKey{}, s)
}

// SpellingIn returns that of a context, which by default is Go.
func SpellingIn(ctx context.Context) Spelling {
	if s, set := ctx.Value(spellingKey{}).(Spelling); set {
		return s
	}
	return Go
}
