package option

import "testing"

func TestPythonSpellsMarksAsKeywords(t *testing.T) {
	for message, want := range map[string]string{
		"give {opt:min_similarity} or {opt:id}": "give min_similarity= or id=",
		"{opt:metric=l1}":                       `metric="l1"`,
		"{opt:top_k=3}":                         "top_k=3",
		"{opt:memory=1GiB}":                     `memory="1GiB"`,
		"{opt:bad_rows=skip}":                   `bad_rows="skip"`,
		"{opt:fold=case}":                       `fold="case"`,
		"{opt:column=a,b}":                      `column=["a", "b"]`,
		`{opt:executor} "moon": no`:             `executor="moon": no`,
		"{opt:max_pairs} -1: no":                "max_pairs=-1: no",
	} {
		if got := Python.Text(message); got != want {
			t.Errorf("%s is %s, want %s", message, got, want)
		}
	}
}
