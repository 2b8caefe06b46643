package kafka

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/twmb/franz-go/pkg/sasl"
	msk "github.com/twmb/franz-go/pkg/sasl/aws"
)

var errNoAWSCredentials = errors.New("no AWS credentials")

// mskLogin signs with the credentials that any AWS tool would find, and renews them before they expire.
func mskLogin() sasl.Mechanism {
	load := sync.OnceValues(func() (aws.Config, error) {
		return config.LoadDefaultConfig(context.Background(), config.WithCredentialsCacheOptions(func(cache *aws.CredentialsCacheOptions) {
			// A broker ends the session when the credentials expire, so nearly spent ones are no use.
			cache.ExpiryWindow = 5 * time.Minute
		}))
	})
	return msk.ManagedStreamingIAM(func(ctx context.Context) (msk.Auth, error) {
		var found aws.Credentials
		settings, err := load()
		if err == nil {
			found, err = settings.Credentials.Retrieve(ctx)
		}
		if err != nil {
			return msk.Auth{}, fmt.Errorf("%w: %w", errNoAWSCredentials, err)
		}
		return msk.Auth{
			AccessKey: found.AccessKeyID, SecretKey: found.SecretAccessKey, SessionToken: found.SessionToken, UserAgent: ClientID,
		}, nil
	})
}

// lacksAWSRegion goes by the words, as neither error has a type. The SDK needs a
// region to assume a role, and the signature one that the broker's name may not tell.
func lacksAWSRegion(err error) bool {
	return strings.Contains(err.Error(), "Missing Region") || strings.Contains(err.Error(), "cannot determine the region")
}
