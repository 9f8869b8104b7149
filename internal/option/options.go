package option

import (
	"cmp"
	"slices"
	"strings"
)

// kind is how an option's value is written.
type kind int

const (
	text kind = iota
	texts
	number
	toggle // It is on or off, except in the command.
)

// Option is one that messages can name.
type Option struct {
	Name string
	kind kind

	// These are set where a front end's name does not follow from Name.
	goField, jsonField string
}

// All lists the options.
var All = []Option{
	{Name: "metric"},
	{Name: "threshold", kind: number},
	{Name: "min_similarity", kind: number},
	{Name: "p", kind: number},
	{Name: "tokens"},
	{Name: "fold", kind: texts},
	{Name: "column", kind: texts, goField: "Left.Columns", jsonField: "columns"},
	{Name: "right_column", kind: texts, goField: "Right.Columns", jsonField: "columns"},
	{Name: "id", goField: "Left.ID"},
	{Name: "right_id", goField: "Right.ID", jsonField: "id"},
	{Name: "bad_rows", kind: toggle, goField: "SkipBadRows", jsonField: "skip_bad_rows"},

	{Name: "format"},
	{Name: "encoding"},
	{Name: "delimiter"},
	{Name: "quotes"},
	{Name: "decimal"},
	{Name: "header"},
	{Name: "hash_digits"},
	{Name: "null", kind: texts},
	{Name: "sheet"},
	{Name: "vector_type"},
	{Name: "axis_order"},

	{Name: "result"},
	{Name: "top_k", kind: number},
	{Name: "keep", kind: texts},
	{Name: "block_by", kind: texts},
	{Name: "where"},
	{Name: "one_to_one", kind: toggle},
	{Name: "prefer", kind: texts},
	{Name: "linkage"},
	{Name: "max_pairs", kind: number},
	{Name: "out", jsonField: "output"},
	{Name: "overwrite", kind: toggle},
	{Name: "keep_formulas", kind: toggle},
	{Name: "report"},

	{Name: "work"},
	{Name: "executor"},
	{Name: "function"},
	{Name: "state_machine"},
	{Name: "detach", kind: toggle},
	{Name: "max_dollars", kind: number},
	{Name: "workers", kind: number},
	{Name: "memory", kind: number, jsonField: "task_memory"},

	{Name: "partitions", kind: number},
	{Name: "anchors", kind: number},
	{Name: "sampler"},
	{Name: "partitioner"},
	{Name: "sample_size", kind: number},
	{Name: "sample_error", kind: number},
	{Name: "seed", kind: number},
	{Name: "project_rows", kind: number, jsonField: "project"},
}

// Lookup finds an option by its name.
func Lookup(name string) (Option, bool) {
	at := slices.IndexFunc(All, func(o Option) bool { return o.Name == name })
	if at < 0 {
		return Option{}, false
	}
	return All[at], true
}

// Flag is the option's name in the command.
func (o Option) Flag() string { return "--" + strings.ReplaceAll(o.Name, "_", "-") }

// JSONField is its name in a task request.
func (o Option) JSONField() string { return cmp.Or(o.jsonField, o.Name) }

// GoField is its name in an orchestrator.Job.
func (o Option) GoField() string {
	var field string
	for word := range strings.SplitSeq(o.Name, "_") {
		field += strings.ToUpper(word[:1]) + word[1:]
	}
	return cmp.Or(o.goField, field)
}
