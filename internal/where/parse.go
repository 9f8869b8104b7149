package where

import (
	"fmt"
	"math"
	"strings"

	"github.com/spjoin/spjoin/internal/metric"
)

// Parse returns nil for an empty text. It does not know which metrics or columns there are.
func Parse(text string) (*Condition, error) {
	if text == "" {
		return nil, nil
	}
	c := &Condition{text: text}
	tokens, err := c.tokenize()
	if err != nil {
		return nil, err
	}
	p := parser{Condition: c, tokens: tokens}
	root, err := p.list(or)
	switch {
	case err != nil:
		return nil, err
	case p.tokens[0].is(")"):
		return nil, c.Mistake(p.tokens[0].Span, "this bracket closes none")
	case len(p.tokens) > 1:
		return nil, p.expected(`"and" or "or"`)
	}
	c.rest = c.require(root, true)
	return c, nil
}

// Each test is a reading of the input, and each bracket a call.
const maxTests, maxDepth = 64, 64

type parser struct {
	*Condition
	tokens []token // That are left.
	depth  int
}

func (p *parser) next() token {
	t := p.tokens[0]
	if len(p.tokens) > 1 {
		p.tokens = p.tokens[1:]
	}
	return t
}

func (p *parser) accept(keyword string) bool {
	found := p.tokens[0].is(keyword)
	if found {
		p.next()
	}
	return found
}

func (p *parser) expected(what string) error {
	if len(p.tokens) == 1 {
		return p.Mistake(p.tokens[0].Span, "expected "+what+", but the condition ends")
	}
	return p.Mistake(p.tokens[0].Span, "expected "+what)
}

// list reads terms with "or" between them, or the factors of one term with "and".
func (p *parser) list(between operator) (*node, error) {
	item, keyword := p.factor, "and"
	if between == or {
		item, keyword = func() (*node, error) { return p.list(and) }, "or"
	}
	n := &node{operator: between}
	for more := true; more; more = p.accept(keyword) {
		child, err := item()
		if err != nil {
			return nil, err
		}
		n.children = append(n.children, child)
	}
	if len(n.children) == 1 {
		return n.children[0], nil
	}
	return n, nil
}

func (p *parser) factor() (*node, error) {
	first := p.tokens[0]
	p.depth++
	defer func() { p.depth-- }()
	switch {
	case p.depth > maxDepth || len(p.Tests)+len(p.Equals) == maxTests:
		return nil, p.Mistake(first.Span, fmt.Sprintf("a condition can have %d tests, and be nested %d deep", maxTests, maxDepth))
	case p.accept("not"):
		child, err := p.factor()
		return &node{operator: not, children: []*node{child}}, err
	case p.accept("("):
		n, err := p.list(or)
		if err == nil && len(p.tokens) == 1 {
			err = p.Mistake(first.Span, "this bracket is never closed")
		} else if err == nil && !p.accept(")") {
			err = p.expected(`"and", "or" or ")"`)
		}
		return n, err
	case !first.word || !p.tokens[1].is("("):
		return nil, p.expected("a test, such as equal(zip), levenshtein(name) <= 2 or jaccard_similarity(tags) >= 0.5")
	}
	p.tokens = p.tokens[2:]
	columns, end, err := p.columns()
	if err != nil {
		return nil, err
	}
	call := Span{first.From, end}
	if !first.is("equal") {
		return p.test(first.text, columns, call)
	}
	if len(columns) > 1 {
		return nil, p.Mistake(call, fmt.Sprintf("equal takes one column; write equal(%[1]s) and equal(%[2]s), or for the left's and the right's equal(%[1]s:%[2]s)", columns[0], columns[1]))
	}
	p.Equals = append(p.Equals, Equal{Column: columns[0]})
	return &node{operator: equal, index: len(p.Equals) - 1}, nil
}

// columns reads names up to a closing bracket, and returns where that ends.
func (p *parser) columns() (names []string, end int, err error) {
	for more := true; more; more = p.accept(",") {
		if !p.tokens[0].word {
			return nil, 0, p.expected("the name of a column")
		}
		names = append(names, p.next().text)
	}
	if p.tokens[0].word {
		return nil, 0, p.expected(`"," or ")"; a name with a space takes double quotes, as in "first name"`)
	}
	if end = p.tokens[0].To; !p.accept(")") {
		return nil, 0, p.expected(`"," or ")"`)
	}
	return names, end, nil
}

func (p *parser) test(name string, columns []string, call Span) (*node, error) {
	t := Test{Columns: columns, Span: call}
	t.Metric, t.Similarity = strings.CutSuffix(strings.ReplaceAll(strings.ToLower(name), "_", "-"), "-similarity")
	if err := p.comparison(t, name); err != nil {
		return nil, err
	}
	limit := p.next()
	if unit := p.tokens[0]; limit.word && (unit.is("m") || unit.is("km") || unit.is("mi")) {
		limit.text, limit.To = limit.text+unit.text, p.next().To
	}
	var ok bool
	if t.Limit, t.Unit, ok = metric.ParseLength(limit.text); !ok || math.IsNaN(t.Limit) || math.IsInf(t.Limit, 0) {
		return nil, p.Mistake(limit.Span, "expected a number, or for haversine a length such as 500m, 2km or 1mi; dates are a number of days apart")
	}
	t.To = limit.To
	p.Tests = append(p.Tests, t)
	return &node{operator: test, index: len(p.Tests) - 1}, nil
}

func (p *parser) comparison(t Test, name string) error {
	sign := p.tokens[0]
	switch call := p.Text(t.Span); {
	case t.Similarity && p.accept(">="), !t.Similarity && p.accept("<="):
		return nil
	case t.Similarity && (sign.is("<") || sign.is("<=")):
		return p.Mistake(sign.Span, "a similarity takes >=; for the opposite write not "+call+" >= S")
	case t.Similarity:
		return p.expected(">= and the least similarity")
	case sign.is(">") || sign.is(">="):
		return p.Mistake(sign.Span, "a distance takes <=; for the opposite write not "+call+" <= T, and for a similarity "+name+"_similarity")
	default:
		return p.expected("<= and the greatest distance (the only test without a limit is equal)")
	}
}
