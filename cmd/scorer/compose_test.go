package main

import (
	"os"
	"testing"

	"go.yaml.in/yaml/v3"
)

func TestComposeFileCommandLinesParse(t *testing.T) {
	var compose struct {
		Services map[string]struct{ Command []string }
	}
	content, err := os.ReadFile("../../docker-compose.yml")
	if err == nil {
		err = yaml.Unmarshal(content, &compose)
	}
	if err != nil {
		t.Fatal(err)
	}
	parsed := 0
	for name, service := range compose.Services {
		if len(service.Command) > 0 && service.Command[0] == "scorer" {
			parsed++
			if err := program().Parse(service.Command[1:]); err != nil {
				t.Errorf("%s: %v", name, err)
			}
		}
	}
	if parsed != 3 {
		t.Errorf("found %d command lines, want those of run, dashboard and notify", parsed)
	}
}
