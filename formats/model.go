package formats

// Model is the distribution that fits a shard's rows best, with its parameters. Vectors are fitted as they
// are, or under cosine at length 1. Other values are fitted by their coordinates: see docs/method.md.
type Model struct {
	Trial         // Of the best family.
	Tried []Trial `json:"tried"` // Every family whose support holds the rows.

	// Normal is always there. Of the others, only the best family's is.
	Normal      Normal       `json:"normal"`
	Exponential *Exponential `json:"exponential,omitempty"`
	Gamma       *Gamma       `json:"gamma,omitempty"`
	Dirichlet   *Dirichlet   `json:"dirichlet,omitempty"`
	Wishart     *Wishart     `json:"wishart,omitempty"`
}

// Trial is how well one family fits, by Pearson's chi-square test. With too few rows to test, the numbers are 0.
type Trial struct {
	Family     string  `json:"family"` // "normal", "exponential", "gamma", "dirichlet" or "wishart".
	Statistic  float64 `json:"statistic"`
	Degrees    int     `json:"degrees"`    // Of freedom.
	Confidence float64 `json:"confidence"` // The upper tail: the p-value.
}

// Normal is a multivariate normal distribution.
type Normal struct {
	Mean      []float64 `json:"mean"`
	Deviation []float64 `json:"deviation"`

	// Correlation[i] holds coordinate i's correlation with each earlier one. It is empty when the
	// coordinates are taken to be independent.
	Correlation [][]float32 `json:"correlation,omitempty"`
}

// Exponential has independent, exponentially distributed coordinates.
type Exponential struct {
	Mean     []float64 `json:"mean"`
	Constant []int     `json:"constant,omitempty"` // The coordinates that always equal their mean.
}

// Gamma has independent, gamma-distributed coordinates.
type Gamma struct {
	Shape []float64 `json:"shape"`
	Mean  []float64 `json:"mean"`
}

// Dirichlet is a distribution of rows that sum to one.
type Dirichlet struct {
	Alpha []float64 `json:"alpha"`
}

// Wishart is a distribution of positive definite matrices, each flattened into a row.
type Wishart struct {
	Degrees float64   `json:"degrees"`
	Scale   []float64 `json:"scale"`
}
