package where

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// token is a sign, or a word: a name, a number or a keyword.
type token struct {
	Span
	text   string // Without its quotes. It is empty at the end.
	word   bool
	quoted bool // Whether any of it was.
}

func (t token) is(keyword string) bool { return !t.quoted && strings.EqualFold(t.text, keyword) }

const comparisons, signs = "<>=!&|", "(),'" + comparisons

// tokenize cuts the text into tokens, of which the last is its end.
func (c *Condition) tokenize() (tokens []token, err error) {
	for at := 0; at < len(c.text); {
		first, size := utf8.DecodeRuneInString(c.text[at:])
		t := token{Span: Span{at, at + size}}
		switch {
		case unicode.IsSpace(first):
			at += size
			continue
		case first == '\'':
			return nil, c.Mistake(t.Span, `a name takes double quotes, as in "first name"; a test compares two rows, never a row with a constant`)
		case strings.ContainsRune(comparisons, first):
			t.To = len(c.text) - len(strings.TrimLeft(c.text[at:], comparisons))
			t.text = c.Text(t.Span)
		case strings.ContainsRune(signs, first):
			t.text = c.Text(t.Span)
		default:
			if t, err = c.wordAt(at); err != nil {
				return nil, err
			}
		}
		tokens, at = append(tokens, t), t.To
	}
	return append(tokens, token{Span: Span{len(c.text), len(c.text)}}), nil
}

// wordAt takes pieces with and without quotes as one word, as in "first name":given.
func (c *Condition) wordAt(from int) (token, error) {
	t := token{Span: Span{from, from}, word: true}
	for t.To < len(c.text) {
		next, size := utf8.DecodeRuneInString(c.text[t.To:])
		if unicode.IsSpace(next) || strings.ContainsRune(signs, next) {
			break
		}
		if next != '"' && next != '`' {
			t.text, t.To = t.text+c.text[t.To:t.To+size], t.To+size
			continue
		}
		length := strings.IndexRune(c.text[t.To+1:], next)
		if length < 0 {
			return t, c.Mistake(Span{t.To, t.To + 1}, "this quote is never closed")
		}
		t.text, t.To, t.quoted = t.text+c.text[t.To+1:][:length], t.To+length+2, true
		if strings.HasPrefix(c.text[t.To:], string(next)) { // A doubled quote stands for one.
			t.text += string(next)
		}
	}
	return t, nil
}
