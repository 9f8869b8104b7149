package orchestrator

import (
	"encoding/csv"
	"fmt"
	"reflect"
	"strings"

	"github.com/spjoin/spjoin/internal/catalog"
	"github.com/spjoin/spjoin/internal/option"
)

// command returns the command line that runs a job, without its threshold and what would not serve another.
func (j Job) command() string {
	if _, err := catalog.Result(j.described()); err != nil {
		j.Keep = nil // A plan takes it with any result.
	}
	j.Threshold, j.MinSimilarity, j.Work, j.Report, j.ProjectRows = 0, nil, "", "", 0
	if j.Executor == local {
		j.Executor = ""
	}
	words := []string{"spjoin", "run"}
	for _, in := range j.described().Inputs {
		if in.Location != "-" && strings.HasPrefix(in.Location, "-") {
			in.Location = "./" + in.Location
		}
		words = append(words, in.Location)
	}
	for _, o := range option.All {
		field := reflect.ValueOf(j)
		for name := range strings.SplitSeq(o.GoField(), ".") {
			field = field.FieldByName(name)
		}
		if !field.IsZero() {
			words = append(words, flagWords(o, reflect.Indirect(field))...)
		}
	}
	for i, word := range words {
		words[i] = option.ShellWord(word)
	}
	return strings.Join(words, " ")
}

func flagWords(o option.Option, value reflect.Value) (words []string) {
	list, isList := reflect.TypeAssert[[]string](value)
	switch {
	case o.Name == "bad_rows":
		return []string{o.Flag(), "skip"}
	case value.Kind() == reflect.Bool:
		return []string{o.Flag()}
	case o.Name == "memory" && value.Int()%(1<<20) == 0:
		return []string{o.Flag(), fmt.Sprint(value.Int()>>20, "MiB")}
	case o.Name == "null":
		for _, spelling := range list {
			words = append(words, o.Flag(), spelling)
		}
		return words
	case isList:
		var line strings.Builder
		_ = csv.NewWriter(&line).WriteAll([][]string{list}) // A Builder cannot fail.
		return []string{o.Flag(), strings.TrimSuffix(line.String(), "\n")}
	default:
		return []string{o.Flag(), fmt.Sprint(value)}
	}
}
