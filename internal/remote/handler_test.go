package remote

import (
	"errors"
	"log/slog"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/tasks"
)

func TestEveryPlaceOfARequestMustBeInS3(t *testing.T) {
	request := func(places [4]string) tasks.Request {
		job := &formats.Job{Inputs: []formats.Input{{Location: places[2]}, {Location: places[3]}}}
		return tasks.Request{Work: places[0], Output: &tasks.Output{Location: places[1]}, Job: job}
	}
	inS3 := [4]string{"s3://b/work", "s3://b/out", "s3://b/left", "s3://b/right"}
	for _, r := range []tasks.Request{request(inS3), {Work: inS3[0]}, {Work: inS3[0], Output: new(tasks.Output)}} {
		if err := checkInS3(r); err != nil {
			t.Errorf("%+v: %v", r, err)
		}
	}
	for i := range inS3 {
		places := inS3
		places[i] = "data/x"
		if err := checkInS3(request(places)); !errors.Is(err, fault.ErrInvalid) || !strings.Contains(err.Error(), `"data/x" is not in S3`) {
			t.Errorf("%q: got %v", places, err)
		}
	}
}

func TestAFunctionDescribesItselfWithoutAStore(t *testing.T) {
	h := Handler{Worker: &tasks.Worker{Memory: 1000}, Work: "s3://b/runs", Log: slog.New(slog.DiscardHandler)}
	got, err := h.Invoke(t.Context(), []byte(`{"version":1,"stage":"describe"}`))
	const want = `{"version":1,"memory":1000,"seconds":0,"work":"s3://b/runs","spellings":["flags","go","python"]}`
	if err != nil || string(got) != want {
		t.Errorf("got %s, error %v; want %s", got, err, want)
	}
}
