package main

import (
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/spjoin/spjoin/internal/testkit/tables"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"spjoin-task": main}) }

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{Dir: "testdata", Setup: func(env *testscript.Env) error {
		tables.Write(t, env.WorkDir+"/in.parquet", tables.Record(tables.Vectors("v", [][]float64{{0, 0}, {9, 9}, {3, 4}})), tables.Layout{})
		return nil
	}})
}
