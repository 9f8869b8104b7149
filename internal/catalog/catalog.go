// Package catalog lists the metrics and the kinds of result by name, with the settings that each takes.
package catalog

// setting is one that only some metrics or results take.
type setting int

const (
	similarity setting = 1 << iota
	exponent
	tokens
	fold

	twoInputs
	keep
	grouping
)
