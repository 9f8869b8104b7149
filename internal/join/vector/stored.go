package vector

import (
	"encoding/json"

	"github.com/spjoin/spjoin/internal/kernel"
)

// storedFilter is a filter as a run's plan has it. It is frozen, by the rules of package stored.
type storedFilter struct {
	Norm    int     `json:"norm"` // 0 to 2: l1, l2, linf.
	Width   int     `json:"width"`
	Axes    int     `json:"axes"`
	Stretch float64 `json:"stretch"`
	Columns []int32 `json:"columns,omitempty"`
	Weights []byte  `json:"weights,omitempty"`
	Fine    bool    `json:"fine,omitempty"`
}

func (f filter) tuning() (json.RawMessage, error) {
	return json.Marshal(storedFilter{int(f.Norm), f.Width, f.Axes, f.Stretch, f.Columns, f.Weights, f.Fine})
}

func filterOf(tuning json.RawMessage) (filter, error) {
	var s storedFilter
	err := json.Unmarshal(tuning, &s)
	return filter{kernel.Norm(s.Norm), s.Width, s.Axes, s.Stretch, s.Columns, s.Weights, s.Fine}, err
}
