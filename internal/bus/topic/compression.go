package topic

import (
	"errors"

	"github.com/twmb/franz-go/pkg/kerr"
)

// CompressionRemedy goes with RefusesCompression.
const CompressionRemedy = "the cluster may not take this compression; try --compression gzip or none"

// RefusesCompression reports whether an error is one that a broker gives for a codec that it does not have.
func RefusesCompression(err error) bool {
	return errors.Is(err, kerr.UnsupportedCompressionType) || errors.Is(err, kerr.UnsupportedForMessageFormat)
}
