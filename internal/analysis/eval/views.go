package eval

import (
	"slices"
	"strings"

	"offcourse/internal/judge/model"
	"offcourse/internal/judge/view"
)

// A Yield is what a model with some choice of views catches, and at what price.
type Yield struct {
	Recall      float64 `json:"recall"`
	FalseAlarms float64 `json:"false_alarms"`
	// AUC is nil against real incidents, which are not ranked.
	AUC *float64 `json:"auc,omitempty"`
}

// Yield returns the figures by which choices of views are compared.
func (a Accuracy) Yield() Yield { return Yield{a.Recall, a.FalseAlarms, &a.AUC} }

// Yield is like [Accuracy.Yield].
func (d Dial) Yield() Yield { return Yield{d.Recall, d.FalseAlarms, &d.AUC} }

// Yield is like [Accuracy.Yield].
func (r *Review) Yield() Yield {
	return Yield{Recall: r.Tallies()[0].Recall, FalseAlarms: r.Others.FalseAlarms}
}

// A Worth says what one view, or a family of them, is good for.
type Worth struct {
	View string `json:"view"`
	// Family is empty in the worth of a family, and in that of all views.
	Family string `json:"family,omitempty"`
	Alone  Yield  `json:"alone"`
	// Without is the yield of all the others, and Lost how much less that catches than all views do. They are nil if there are no others.
	Without *Yield   `json:"without"`
	Lost    *float64 `json:"lost"`
}

// WeighViews returns the worth of all the views that a model takes, of each family, and of each view. It returns those that are
// complete, even with an error. Measure must fit a model anew: the views are calibrated together, so none can simply be left out of a sum.
func WeighViews(m *model.Model, all Yield, measure func(model.Settings) (Yield, error)) ([]Worth, error) {
	chosen := m.Views()
	if len(chosen) == 0 {
		return nil, nil
	}
	s := m.Settings()
	measured := map[string]*Yield{namesOf(chosen): &all, "": nil}
	yieldOf := func(views []view.Entry) (*Yield, error) {
		s.Views = namesOf(views)
		if yield, done := measured[s.Views]; done {
			return yield, nil
		}
		yield, err := measure(s)
		measured[s.Views] = &yield
		return &yield, err
	}

	candidates := []Worth{{View: "all"}, {View: view.Phi}, {View: view.Precedents}}
	for _, entry := range chosen {
		candidates = append(candidates, Worth{View: entry.Name, Family: entry.Family})
	}
	var worths []Worth
	for _, w := range candidates {
		own, others := divide(chosen, w.View)
		alone, err := yieldOf(own)
		if err == nil {
			w.Without, err = yieldOf(others)
		}
		switch {
		case err != nil:
			return worths, err
		case alone == nil:
			continue
		case w.Without != nil:
			w.Lost = new(rounded(all.Recall - w.Without.Recall))
		}
		w.Alone = *alone
		worths = append(worths, w)
	}
	return worths, nil
}

// divide returns the views that a name stands for, and the others.
func divide(views []view.Entry, name string) (own, others []view.Entry) {
	for _, entry := range views {
		if slices.Contains([]string{"all", entry.Family, entry.Name}, name) {
			own = append(own, entry)
		} else {
			others = append(others, entry)
		}
	}
	return own, others
}

func namesOf(views []view.Entry) string {
	var names []string
	for _, entry := range views {
		names = append(names, entry.Name)
	}
	return strings.Join(names, ",")
}
