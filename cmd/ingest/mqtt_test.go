package main

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"strings"
	"testing"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"offcourse/internal/testkit/brokertest"
	"offcourse/internal/testkit/needs"
)

// A mosquitto is a real MQTT broker that keeps its sessions on disk.
type mosquitto struct {
	t                *testing.T
	program, config  string
	address, secured string
	process          *exec.Cmd
}

func freeAddress(t *testing.T) (address, port string) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	return listener.Addr().String(), fmt.Sprint(listener.Addr().(*net.TCPAddr).Port)
}

// startMosquitto adds a second listener with these settings, if any are given.
func startMosquitto(t *testing.T, secured ...string) *mosquitto {
	m := &mosquitto{t: t, program: needs.Tool(t, "mosquitto", "/usr/sbin/mosquitto")}
	var port string
	m.address, port = freeAddress(t)
	// Started as root, it would become a user who may not write to the folder.
	settings := []string{"user root", "allow_anonymous true", "persistence true", "persistence_location " + t.TempDir() + "/",
		"listener " + port + " 127.0.0.1"}
	if secured != nil {
		m.secured, port = freeAddress(t)
		settings = append(append(settings, "listener "+port+" 127.0.0.1"), secured...)
	}
	m.config = writeFile(t, lines(settings))
	m.start()
	t.Cleanup(m.stop)
	return m
}

func (m *mosquitto) start() {
	var log transcript
	m.process = exec.Command(m.program, "-c", m.config)
	m.process.Stderr = &log
	if err := m.process.Start(); err != nil {
		m.t.Fatal(err)
	}
	brokertest.Await(m.t, "Mosquitto runs", func() bool {
		if strings.Contains(log.String(), "Error") {
			m.t.Fatal(log.String())
		}
		return strings.Contains(log.String(), " running")
	})
}

func (m *mosquitto) stop() {
	_ = m.process.Process.Signal(os.Interrupt)
	_ = m.process.Wait()
}

// publish returns once the broker has acknowledged all.
func (m *mosquitto) publish(topic string, retained bool, payloads ...string) {
	m.t.Helper()
	publisher := mqtt.NewClient(mqtt.NewClientOptions().AddBroker("tcp://" + m.address).SetAutoReconnect(false))
	finish := func(token mqtt.Token) {
		if token.Wait(); token.Error() != nil {
			m.t.Fatal(token.Error())
		}
	}
	finish(publisher.Connect())
	defer publisher.Disconnect(1000)
	for _, payload := range payloads {
		finish(publisher.Publish(topic, 1, retained, payload))
	}
}

func TestMQTTLosesNothing(t *testing.T) {
	t.Parallel()
	m, k, fixes := startMosquitto(t), newTarget(t), fleet(5, 40)
	subscribe := func() *job {
		j := startLive(t, k.with("mqtt", m.address, "--topic", "vans/+")...)
		j.awaitPage("/readyz", "200")
		return j
	}
	j := subscribe()
	m.publish("vans/all", false, append([]string{"{oops"}, fixes[:50]...)...)
	m.publish("other/all", false, fix("other", 0))
	k.awaitPoints(fixes[:50]...)

	t.Log("the MQTT broker restarts")
	m.stop()
	j.awaitPage("/readyz", "503")
	m.start()
	m.publish("vans/all", false, fixes[50:100]...)
	k.awaitPoints(fixes[:100]...)
	j.awaitPage("/readyz", "200")

	t.Log("ingest stops while it holds fixes that Kafka could not take")
	k.setDown(true)
	m.publish("vans/all", false, fixes[100:150]...)
	j.awaitPage("/readyz", "503")
	j.stop("lost the MQTT broker", "malformed")
	m.publish("vans/all", false, fixes[150:]...)
	k.setDown(false)
	j = subscribe()
	k.awaitPoints(fixes...)
	j.stop()
}

func TestMQTTWithCertificatesAndIDsFromTopics(t *testing.T) {
	t.Parallel()
	id := newIdentity(t)
	m, k := startMosquitto(t, "cafile "+id.certificate, "certfile "+id.certificate, "keyfile "+id.key, "require_certificate true"),
		newTarget(t)
	args := []string{"mqtt", "mqtts://" + m.secured, "--topic", "owntracks/#", "--mqtt-ca", id.certificate}
	start(t, "", k.with(append(args, "--listen=127.0.0.1:0")...)...).exits(1, "cannot connect to the MQTT broker")

	j := startLive(t, k.with(append(args, "--mqtt-cert", id.certificate, "--mqtt-key", id.key)...)...)
	j.awaitPage("/readyz", "200")
	m.publish("owntracks/ann/phone", false, `{"_type":"lwt","tst":1}`, `{"_type":"location","tst":1772611200,"lat":48.25,"lon":16.5}`)
	k.awaitPoints(fix("ann/phone", 0))
	j.stop()
}

func TestARetainedMessageHasNoTimeOfArrival(t *testing.T) {
	t.Parallel()
	m, k := startMosquitto(t), newTarget(t)
	m.publish("vans/7", true, `{"lat":1,"lon":2}`)
	j := startLive(t, k.with("mqtt", m.address, "--topic", "vans/+", "--id", "@topic#2", "--time", "@arrival")...)
	j.awaitLog("bad_time")
	m.publish("vans/7", true, `{"lat":3,"lon":4}`)
	j.awaitPage("/metrics", "offcourse_ingest_fixes_total 1\n")
	j.stop()
	if got := lines(k.values(k.Topics.Points)); !strings.HasPrefix(got, `{"id":"7"`) || strings.Contains(got, `"lat":1,`) {
		t.Errorf("the topic holds %s", got)
	}
}
