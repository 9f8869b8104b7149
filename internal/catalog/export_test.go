package catalog

import (
	"slices"
	"testing"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/metric"
)

// ListForTest adds a metric, without a join method, until a test ends.
func ListForTest(t *testing.T, name string, m metric.Metric) {
	before := metrics
	t.Cleanup(func() { metrics = before })
	metrics = append(slices.Clip(metrics), metricListing{name: name, build: func(formats.Job) (Distance, error) { return Distance{Metric: m}, nil }})
}
