// Package lookback explains what one object did, from the points topic and the stored model.
//
// It joins no group and writes nothing. It judges the object's fixes again by the model that is stored
// now, so its answer can differ from what a scorer said by an earlier one.
package lookback

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/rs/zerolog"
	"github.com/twmb/franz-go/pkg/kerr"

	"offcourse/internal/bus/kafka"
	"offcourse/internal/bus/modelstore"
	"offcourse/internal/input/feed"
	"offcourse/internal/judge/engine"
	"offcourse/internal/judge/explain"
	"offcourse/internal/judge/model"
	"offcourse/internal/judge/replay"
)

// The limits of one question.
const (
	// MaxRecords is how many records of the object's own partition are read. If none of
	// them is keyed by its id, as many again are read, shared among all partitions.
	MaxRecords = 1_000_000
	Timeout    = time.Minute
)

// ErrNoModel says that no scorer has stored a model yet.
var ErrNoModel = errors.New("no model has been stored yet, so nothing is being judged")

// An Explainer is safe for concurrent use. It keeps the model open between questions, which takes as much memory as in a scorer.
type Explainer struct {
	Cluster *kafka.Cluster
	// Input and Engine should be as the scorers have them. The zero values are their defaults.
	Input  feed.Options
	Engine engine.Config

	mutex sync.Mutex
	model *model.Model
}

// Explain is about the object's latest clean fix up to a time, or with the zero time its latest of all.
// The errors ErrNoModel and explain.ErrUnheard are answers, and no fault of Kafka's.
func (x *Explainer) Explain(ctx context.Context, object string, at time.Time) (*explain.Explanation, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, Timeout, fmt.Errorf("no explanation could be had within %s", Timeout))
	defer cancel()
	explanation, err := x.explain(ctx, explain.Question{Object: object, At: at, Ongoing: true})
	if err != nil && ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	return explanation, err
}

func (x *Explainer) explain(ctx context.Context, q explain.Question) (*explain.Explanation, error) {
	stored, err := modelstore.Read(ctx, x.Cluster.Options(), x.Cluster.Topics.Models)
	if errors.Is(err, kerr.UnknownTopicOrPartition) {
		return nil, fmt.Errorf("%w: there is no topic %s", ErrNoModel, x.Cluster.Topics.Models)
	} else if err != nil {
		return nil, err
	}
	current, err := x.open(ctx, stored)
	if err != nil {
		return nil, err
	}
	decoder, err := feed.NewDecoder(x.Input)
	if err != nil {
		return nil, err
	}
	s := &search{Question: q, cluster: x.Cluster, decoder: decoder, erasures: stored.Erasures, limit: MaxRecords}
	config := replay.Config{Engine: x.Engine, Model: current, Settings: current.Settings(), Log: zerolog.Nop()}
	explanation, err := explain.Replay(ctx, s.each, config, q)
	if errors.Is(err, explain.ErrUnheard) {
		err = fmt.Errorf("%w (%d records of %s were read)", err, s.read, x.Cluster.Topics.Points)
	}
	return explanation, err
}

func (x *Explainer) open(ctx context.Context, stored modelstore.Contents) (*model.Model, error) {
	if stored.Pieces == nil {
		return nil, ErrNoModel
	}
	x.mutex.Lock()
	defer x.mutex.Unlock()
	if x.model != nil && x.model.ID() == stored.Manifest.Model {
		return x.model, nil
	}
	opened, err := model.FromPiecesUnder(ctx, x.model, stored.Pieces, x.Engine.Ruleset)
	if err == nil {
		x.model = opened
	}
	return opened, err
}
