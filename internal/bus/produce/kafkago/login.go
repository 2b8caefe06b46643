package kafkago

import (
	"context"
	"net"
	"strconv"

	segmentio "github.com/segmentio/kafka-go/sasl"
	"github.com/twmb/franz-go/pkg/sasl"
)

// A login lets kafka-go use a mechanism of franz-go's, so that both clients log in by the same code.
type login struct{ sasl.Mechanism }

func (l login) Start(ctx context.Context) (segmentio.StateMachine, []byte, error) {
	broker := segmentio.MetadataFromContext(ctx)
	started, first, err := l.Authenticate(ctx, net.JoinHostPort(broker.Host, strconv.Itoa(broker.Port)))
	return session{started}, first, err
}

type session struct{ sasl.Session }

func (s session) Next(_ context.Context, challenge []byte) (done bool, response []byte, err error) {
	return s.Challenge(challenge)
}
