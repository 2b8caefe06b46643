package model

import (
	"context"
	"crypto/sha256"
	"fmt"

	"offcourse/internal/judge/history"
	"offcourse/internal/judge/rule"
	"offcourse/window"
)

// A Piece is a share of a stored model, named by its content. Successive models have most of theirs in common.
type Piece struct {
	Sum [sha256.Size]byte
	// Data must not be changed.
	Data []byte
}

// NewPiece keeps the data.
func NewPiece(data []byte) Piece { return Piece{sha256.Sum256(data), data} }

// Pieces returns the model's head and each of its parts, or all of it in one if it has the first format.
func (m *Model) Pieces() []Piece {
	if m.version1 != nil {
		return []Piece{NewPiece(m.version1)}
	}
	pieces := []Piece{NewPiece(m.head())}
	for _, p := range m.parts {
		pieces = append(pieces, p.stored)
	}
	return pieces
}

// FromPieces is Decode for what Pieces returned. It takes over from an earlier model, if there is one, and shares the parts that both have.
func FromPieces(ctx context.Context, earlier *Model, pieces []Piece) (*Model, error) {
	return FromPiecesUnder(ctx, earlier, pieces, nil)
}

// FromPiecesUnder is FromPieces and then [Model.Under], but opens no part twice.
func FromPiecesUnder(ctx context.Context, earlier *Model, pieces []Piece, rules *rule.Set) (*Model, error) {
	c, err := parse(pieces)
	if err != nil {
		return nil, err
	}
	c.settings.Rules = rules
	var m *Model
	if c.parts != nil {
		m, err = c.open(ctx, earlier)
	} else if m, err = Refit(ctx, nil, c.records, nil, c.settings); err == nil {
		m.version1 = pieces[0].Data
	}
	if err != nil {
		return nil, fmt.Errorf("the model cannot be used: %w", err)
	}
	if m.id, m.version = c.id, c.version; earlier != nil {
		m.Succeed(earlier)
	}
	return m, nil
}

func (c contents) open(ctx context.Context, earlier *Model) (*Model, error) {
	if err := c.settings.Validate(); err != nil {
		return nil, err
	}
	if earlier != nil && earlier.settings == c.settings.withDefaults() {
		known := map[[sha256.Size]byte]*Part{}
		for _, p := range earlier.parts {
			known[p.stored.Sum] = p
		}
		for i, p := range c.parts {
			if same := known[p.stored.Sum]; same != nil {
				c.parts[i] = same
			}
		}
	}
	m := assemble(c.settings, c.parts, DefaultMemory)
	if only := c.parts[0]; len(c.parts) == 1 && only.atHand() == nil {
		o, err := only.read(ctx, m.settings)
		if err != nil {
			return nil, err
		}
		only.opened.Store(o)
	}
	return m, nil
}

// Glimpse reads a model's settings, and about as many of its trips as one part may have. It fits nothing.
func Glimpse(pieces []Piece) (Settings, []window.Trip, error) {
	c, err := parse(pieces)
	if err == nil && c.parts != nil {
		c.records = recordsOf(c.parts, max(maxTrips/len(c.parts), 2))
	}
	return c.settings, history.Trips(c.records), err
}
