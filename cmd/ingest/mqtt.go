package main

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"net"
	"net/url"
	"strings"

	"github.com/twmb/franz-go/pkg/kadm"

	"offcourse/internal/bus/kafka"
	"offcourse/internal/program/cli"
	"offcourse/internal/program/secret"
	"offcourse/internal/source/live"
)

type mqttCommand struct {
	URL              string    `arg:"" name:"url" help:"${mqtt_url}"`
	Topic            []string  `required:"" sep:"none" placeholder:"FILTER" help:"What to subscribe to. May be repeated."`
	MQTTPasswordFile string    `name:"mqtt-password-file" placeholder:"FILE" group:"MQTT" help:"${mqtt_password_file}"`
	MQTTClientID     string    `name:"mqtt-client-id" placeholder:"ID" group:"MQTT" help:"${mqtt_client_id}"`
	MQTTCA           string    `name:"mqtt-ca" placeholder:"FILE" group:"MQTT" help:"Trust these PEM certificates instead of the system's."`
	MQTTCert         string    `name:"mqtt-cert" placeholder:"FILE" and:"mqtt-pair" group:"MQTT" help:"A PEM client certificate."`
	MQTTKey          string    `name:"mqtt-key" placeholder:"FILE" and:"mqtt-pair" group:"MQTT" help:"Its PEM private key."`
	Live             liveFlags `embed:""`
}

func (mqttCommand) Help() string {
	return `Subscribes at QoS 1 with a lasting session, and acknowledges a message only once Kafka has its fixes.

Examples:

  ingest mqtt mqtt://localhost --topic 'owntracks/+/+' --brokers localhost:9092
  ingest mqtt mqtts://fleet@mqtt.example.org --topic 'vans/+/gps' --id '@topic#2' --brokers localhost:9092`
}

func (c *mqttCommand) Run(ctx context.Context, env *cli.Env) error {
	subscriber, err := c.subscriber()
	if err != nil {
		return err
	}
	return c.Live.run(ctx, env, nil, func(ctx context.Context, job *liveJob) (err error) {
		if subscriber.ClientID == "" {
			if subscriber.ClientID, err = sessionName(ctx, job.cluster, c.Topic); err != nil {
				return err
			}
		}
		defer job.copyRejects(ctx, "mqtt")()
		job.server.Ready = func() bool { return subscriber.Subscribed() && !job.Failing() }
		return job.server.While(ctx, func(ctx context.Context) error { return subscriber.Run(ctx, job.intake) })
	})
}

var mqttPorts = map[string]string{"mqtt": "1883", "tcp": "1883", "mqtts": "8883", "ssl": "8883", "ws": "80", "wss": "443"}

func (c *mqttCommand) subscriber() (*live.Subscriber, error) {
	address := c.URL
	if !strings.Contains(address, "://") {
		address = "mqtt://" + address
	}
	broker, err := url.Parse(address)
	if err != nil || broker.Hostname() == "" || mqttPorts[broker.Scheme] == "" {
		return nil, cli.Usagef("the MQTT broker must be like mqtt://HOST[:PORT], or mqtts, ws or wss")
	}
	password, err := secret.Read("--mqtt-password-file", c.MQTTPasswordFile, "OFFCOURSE_MQTT_PASSWORD")
	if err != nil {
		return nil, err
	}
	inURL, _ := broker.User.Password()
	s := &live.Subscriber{
		Broker: broker, Topics: c.Topic, ClientID: c.MQTTClientID, Silence: c.Live.Silence,
		User: broker.User.Username(), Password: cmp.Or(password, inURL),
	}
	broker.User, broker.Host = nil, net.JoinHostPort(broker.Hostname(), cmp.Or(broker.Port(), mqttPorts[broker.Scheme]))
	if encrypted := broker.Scheme == "mqtts" || broker.Scheme == "ssl" || broker.Scheme == "wss"; !encrypted && c.MQTTCA+c.MQTTCert != "" {
		return nil, cli.Usagef("certificates need an address that starts with mqtts:// or wss://")
	}
	s.TLS, err = secret.TLS("--mqtt", c.MQTTCA, c.MQTTCert, c.MQTTKey)
	return s, err
}

// sessionName is the same after a restart, so that the broker's backlog is
// found again, and differs between installations that share a public broker.
// It keeps to the 23 letters and digits that every broker must accept.
func sessionName(ctx context.Context, cluster *kafka.Cluster, filters []string) (string, error) {
	client, err := cluster.Client()
	if err != nil {
		return "", err
	}
	defer client.Close()
	metadata, err := kadm.NewClient(client).BrokerMetadata(ctx)
	if err != nil {
		return "", fmt.Errorf("asking Kafka for its cluster id: %w", err)
	}
	sum := sha256.Sum256(fmt.Appendf(nil, "%q %q %q", metadata.Cluster, cluster.Topics.Points, filters))
	return fmt.Sprintf("offcourse%x", sum[:7]), nil
}
