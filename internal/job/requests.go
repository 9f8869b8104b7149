package job

import (
	"github.com/spjoin/spjoin/internal/input/request"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/prefer"
)

// Request returns what the job asks of one input.
func (j *Job) Request(side int) request.Request {
	traits := j.Kind.Traits()
	r := j.compared(side)
	r.ID, r.Keep, r.BlockBy, r.Equals = j.Inputs[side].ID, j.Keep, j.BlockBy, j.Condition.EqualColumns()
	r.Reserved, r.All = append([]string{"id"}, traits.OwnColumns...), j.ShowsAll(side)
	if side == 0 {
		order, _ := prefer.Parse(j.Prefer) // The job was checked.
		r.Prefer, r.All = order.Columns(), r.All || order.NeedsAll()
	}
	if len(j.Inputs) == 2 {
		r.Side = []request.Side{request.Left, request.Right}[side]
	}
	return r
}

// ShowsAll reports whether the result has every column of an input.
func (j *Job) ShowsAll(side int) bool {
	if side == 0 {
		return j.Kind.Traits().AllColumns
	}
	return j.Kind.Traits().RightColumns
}

// TestRequest returns what one of the job's Tests asks of it.
func (j *Job) TestRequest(test *Job, side int) request.Request {
	own, r := j.Request(side), test.compared(side)
	r.Side, r.TestOf = own.Side, &own
	return r
}

func (j *Job) compared(side int) request.Request {
	_, bits := j.Distance.(metric.Tanimoto)
	return request.Request{
		Options: request.Options(j.Reading), Shape: j.Distance.Shape(), Angular: j.Distance.Properties().Angular, Bits: bits,
		Columns: j.Inputs[side].Columns,
	}
}
