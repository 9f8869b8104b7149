package orchestrator

import (
	"reflect"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/internal/option"
)

func TestEveryOptionIsAFieldOfJob(t *testing.T) {
	for _, o := range option.All {
		within := reflect.TypeFor[Job]()
		for name := range strings.SplitSeq(o.GoField(), ".") {
			field, found := within.FieldByName(name)
			if !found || !field.IsExported() {
				t.Errorf("messages spell %s as %s, but %s has no field %s", o.Name, o.GoField(), within, name)
				break
			}
			within = field.Type
		}
	}
}
