package kept

import (
	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/model"
)

// StoreModel returns a model as a receipt has it.
func StoreModel(m *model.Model) *formats.Model {
	trial := func(t model.Trial) formats.Trial {
		return formats.Trial{Family: string(t.Family), Statistic: t.Statistic, Degrees: t.Degrees, Confidence: t.Confidence}
	}
	s := &formats.Model{
		Trial: trial(m.Trial), Normal: formats.Normal(m.Normal), Exponential: (*formats.Exponential)(m.Exponential),
		Gamma: (*formats.Gamma)(m.Gamma), Dirichlet: (*formats.Dirichlet)(m.Dirichlet), Wishart: (*formats.Wishart)(m.Wishart),
	}
	for _, t := range m.Tried {
		s.Tried = append(s.Tried, trial(t))
	}
	return s
}

// LoadModel undoes StoreModel. It returns nil for nil.
func LoadModel(s *formats.Model) *model.Model {
	if s == nil {
		return nil
	}
	trial := func(t formats.Trial) model.Trial {
		return model.Trial{Family: model.Family(t.Family), Test: model.Test{Statistic: t.Statistic, Degrees: t.Degrees, Confidence: t.Confidence}}
	}
	m := &model.Model{
		Trial: trial(s.Trial), Normal: model.Normal(s.Normal), Exponential: (*model.Exponential)(s.Exponential),
		Gamma: (*model.Gamma)(s.Gamma), Dirichlet: (*model.Dirichlet)(s.Dirichlet), Wishart: (*model.Wishart)(s.Wishart),
	}
	for _, t := range s.Tried {
		m.Tried = append(m.Tried, trial(t))
	}
	return m
}
