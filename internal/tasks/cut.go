package tasks

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/partition"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/sampling"
)

// rowBytes is the memory that a reduce task needs for a row like those of a sample.
func (t *task) rowBytes(p *plan, sample column.Values, rows float64) int64 {
	value := int64(sample.MeanBytes())
	// Carried columns are held twice while they are loaded. Before map their size is only roughly known.
	carried := int64(16 * t.manifest.Tables[0].Carried.NumFields())
	if len(t.manifest.Job.Keep) > 0 {
		carried += 2 * max(int64(float64(t.manifest.Bytes)/max(rows, 1))-value, 0)
	}
	return value + carried + t.workingBytes(p, value)
}

// workingBytes is the memory that a reduce task needs for a row beyond what it loads.
func (t *task) workingBytes(p *plan, value int64) int64 {
	bytes := int64(p.joiner.RowBytes()) + 32
	if job := t.manifest.Job; len(job.BlockBy) > 0 {
		bytes += value + 64
	} else if job.TopK > 0 || job.Linked() {
		bytes += 16
	}
	return bytes
}

// layOut decides which rows go to which cell. Shares are those of the slots, if rows are blocked.
func (t *task) layOut(ctx context.Context, p *plan, kept kept, s join.Sample, shares []float64) error {
	sides, largest := kept.sideRows(), 1.0
	rows := max(sides[0], sides[1], 1)
	if len(shares) > 0 {
		largest = slices.Max(shares)
	}
	fitting := func() int64 { return fragmentBytes(t.reduceBudget(p))/t.rowBytes(p, s.Pivots, s.Rows) + 1 }
	p.Paired = mayPair(t.manifest.Budget) && t.manifest.Job.Partitions == 0 && float64(fitting()) < min(rows*largest, float64(p.joiner.MaxRows()))
	p.FragmentRows = min(fitting(), p.joiner.MaxRows())
	if err := t.cutCells(ctx, p, kept, s, rows*largest); err != nil {
		return err
	}
	if len(shares) > 0 {
		most := float64(p.FragmentRows) / rows / 1.05
		if t.manifest.Budget.Distributed {
			most = min(most, max(1/float64(t.manifest.Budget.Workers), float64(p.joiner.MaxRows()/32)/rows))
		}
		p.Routes = route(shares, min(most, 1/float64(max(t.manifest.Job.Partitions, 1)))*(1+1e-9), p.Tree)
	}
	p.Gatherers = t.gatherersFor(len(p.cellInfos()), len(t.manifest.Shards))
	return nil
}

// cutCells sizes the cells and cuts them. They are as few as will each fit a fragment: a reduce task uses
// all idle threads, so more would only repeat the work of loading and indexing rows.
//
// Workers on separate machines cannot share a task, so there the cost model makes cells smaller,
// until no task is much more than one worker's share.
func (t *task) cutCells(ctx context.Context, p *plan, kept kept, s join.Sample, rows float64) error {
	job, budget := t.manifest.Job, t.manifest.Budget
	cellsOf := func() int {
		if rows <= float64(p.FragmentRows) {
			return cmp.Or(job.Partitions, 1)
		}
		return cmp.Or(job.Partitions, int(rows*1.15/float64(p.FragmentRows))+1) // Cuts made from a sample are uneven.
	}
	minRows := p.joiner.MaxRows() / 32 // A smaller task is not worth a machine.
	spread := budget.Distributed && job.Partitions == 0 && rows > float64(minRows)
	if s.Pivots.Len() < 2 || cellsOf() == 1 && !spread {
		return nil
	}

	rng := rand.New(rand.NewPCG(job.Seed, 0))
	pivots, err := t.drawPivots(ctx, p, kept, rng)
	if err != nil {
		return err
	}
	for round := 0; ; round++ {
		if p.Tree, err = t.cut(ctx, pivots, cellsOf(), t.space(p).Reach(), rng); err != nil {
			return err
		}
		if !spread || round == 3 {
			break
		}
		// A task joins a fragment with one fragment's worth of the rows within its reach.
		share := rows / max(kept.sideRows()[0], kept.sideRows()[1]) / s.Rows
		cost := floats.Sum(partition.NewCells(p.Tree, pivots.Pivots, t.space(p).Reach()).Costs()) * s.Pairs * share * share
		fair := max(int64(math.Sqrt(cost/float64(budget.Workers))), minRows)
		if fair > p.FragmentRows*3/4 {
			break
		}
		p.FragmentRows = max(fair, p.FragmentRows/8)
	}
	if job.Anchors == 0 {
		t.dropIdleAnchors(p, &pivots.Pivots)
	}
	return t.savePivots(ctx, p, pivots.Pivots)
}

// dropIdleAnchors spares map tasks from measuring every row against anchors that separate nothing.
func (t *task) dropIdleAnchors(p *plan, pivots *partition.Pivots) {
	own := len(p.joiner.Reach())
	var anchors column.Values
	for _, dim := range partition.Prune(p.Tree, pivots, t.space(p).Reach(), own)[own:] {
		anchors.Append(p.Anchors.Slice(dim-own, dim-own+1))
	}
	p.Anchors = anchors
}

// pivots are what cells are cut from.
type pivots struct {
	partition.Pivots
	values column.Values // Empty if they were generated as coordinates.
}

// drawPivots also sets the plan's anchors.
func (t *task) drawPivots(ctx context.Context, p *plan, kept kept, rng *rand.Rand) (drawn pivots, err error) {
	sampler, modelled := cmp.Or(t.manifest.Job.Sampler, defaultSampler), kept.modelled()
	size := sampleSize(t.manifest, t.dims(p.Length))
	if len(modelled.shards) < len(kept.shards) {
		sampler = "random"
	} else {
		size, p.Anchors = sampleSize(t.manifest, len(kept.shards[0].Model.Normal.Mean)), t.manifest.Anchors
	}
	var draws []sampling.Draw
	switch sampler {
	case "generative":
		points, _ := sampling.Generative(kept.shards, size, rng)
		return t.placeGenerated(ctx, p, kept, points)
	case "distribution":
		draws, err = sampling.Distribution(kept.shards, size, rng, func(shard int) (*mat.Dense, error) {
			return t.features(ctx, kept.rows[shard].Values)
		})
	default:
		draws = sampling.Random(kept.shards, size)
	}
	if err != nil {
		return drawn, err
	}
	for _, d := range draws {
		drawn.Weights = append(drawn.Weights, d.Weight)
	}
	drawn.values = kept.values(draws)
	return drawn, t.place(ctx, p, &drawn)
}

func (t *task) place(ctx context.Context, p *plan, drawn *pivots) (err error) {
	if p.Anchors.Len() == 0 {
		p.Anchors = column.Values{}
		p.Anchors.Append(drawn.values.Slice(0, min(anchorCount(t.manifest.Job), drawn.values.Len())))
	}
	drawn.Points, err = t.space(p).Place(ctx, drawn.values)
	return err
}

// placeGenerated takes points that are vectors, or else already coordinates.
func (t *task) placeGenerated(ctx context.Context, p *plan, kept kept, points *mat.Dense) (drawn pivots, err error) {
	size, width := points.Dims()
	if _, ok := t.entry.Metric.(metric.Vectors); ok {
		b := column.Batch{Rows: column.Sequence(size), Length: width, Values: column.Of(points.RawMatrix().Data, width)}
		t.entry.Metric.Prepare(&b)
		drawn.values = b.Values
		if len(b.Rows) == 0 {
			drawn.values = kept.values(sampling.Random(kept.shards, 1))
		}
		err = t.place(ctx, p, &drawn)
	} else {
		drawn.Points = partition.At(points.RawMatrix().Data, width)
	}
	rows := kept.sideRows()
	drawn.Weights = slices.Repeat([]float64{(rows[0] + rows[1]) / float64(drawn.Len())}, drawn.Len())
	return drawn, err
}

func (t *task) cut(ctx context.Context, drawn pivots, cells int, reach []float64, rng *rand.Rand) (*partition.Tree, error) {
	switch partitioner := cmp.Or(t.manifest.Job.Partitioner, defaultPartitioner); {
	case partitioner == "iterative" || cells < 2:
		return partition.Iterative(drawn.Pivots, cells, rng), nil
	case partitioner == "cheapest":
		return partition.Cheapest(drawn.Pivots, cells, reach), nil
	}
	// Pivots that are only coordinates are clustered by the largest difference in those, which is what
	// is known of their real distance.
	distance, values := t.entry.Metric, drawn.values
	if values.Len() == 0 || distance.Properties().Triangle == nil {
		distance, values = metric.Minkowski{P: math.Inf(1)}, column.Of(drawn.Coordinates(), drawn.Dims)
	}
	values, err := distance.Unpack(ctx, par.New(1), values)
	if err != nil {
		return nil, err
	}
	labels, err := partition.Cluster(ctx, t.pool, drawn.Len(), cells, distance.Measure(values, distance.Properties().Triangle.Horizon()))
	if err != nil {
		return nil, err
	}
	return partition.Learned(drawn.Pivots, cells, labels), nil
}

func (t *task) savePivots(ctx context.Context, p *plan, pivots partition.Pivots) error {
	var table []float64
	for i, weight := range pivots.Weights {
		table = append(append(table, weight), pivots.Box(i).Lo...)
	}
	data := t.folder.NewData(ctx, "pivots", 0, "arrow")
	defer data.Abort()
	segment, err := data.WriteSegment(runfolder.Rows{Numbers: make([]int64, pivots.Len()), Values: column.Of(table, pivots.Dims+1)})
	p.Pivots, p.PivotCount = &segment, pivots.Len()
	if err != nil {
		return err
	}
	return data.Commit()
}

// costModel sorts the plan's pivots into its cells.
func (t *task) costModel(ctx context.Context, p *plan) (*partition.Cells, error) {
	if p.Pivots == nil {
		return partition.NewCells(nil, partition.Pivots{}, nil), nil
	}
	rows, err := t.folder.ReadSegment(ctx, *p.Pivots, new([]byte))
	if err != nil {
		return nil, err
	}
	var weights, coordinates []float64
	for row := range slices.Chunk(column.Cast[float64](rows.Values.Data), rows.Values.Width) {
		weights, coordinates = append(weights, row[0]), append(coordinates, row[1:]...)
	}
	return partition.NewCells(p.Tree, partition.Pivots{Points: partition.At(coordinates, rows.Values.Width-1), Weights: weights}, t.space(p).Reach()), nil
}
