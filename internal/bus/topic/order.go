package topic

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"offcourse/internal/program/listing"
)

// An Order is what an administrator has to create, where the programs may not.
type Order struct {
	topics   []orderedTopic
	acls     []orderedACL
	policies []orderedPolicy
}

type orderedTopic struct {
	listing.Header
	Name       string            `json:"name"`
	Holds      string            `json:"holds"`
	Partitions int32             `json:"partitions"`
	Replicas   int16             `json:"replicas"`
	Settings   map[string]string `json:"settings"`
	// Fallbacks holds what else will do, for the settings that a cluster may refuse.
	Fallbacks map[string][]string `json:"fallbacks"`
}

type orderedACL struct {
	listing.Header
	Role      Role   `json:"role"`
	Principal string `json:"principal"`
	Grant
}

type orderedPolicy struct {
	listing.Header
	Role      Role   `json:"role"`
	Principal string `json:"principal"`
	Name      string `json:"name"`
	Document  policy `json:"document"`
}

// Order lists every topic and ACL. A role with no principal gets one named after it.
// Given the ARN of an MSK cluster, it lists IAM policies in place of the ACLs.
func (l Layout) Order(principals map[Role]string, mskCluster string) (order Order, _ error) {
	replicas := cmp.Or(l.Replicas, SafeReplicas)
	for _, spec := range l.Specs() {
		settings, fallbacks := map[string]string{}, map[string][]string{}
		for _, setting := range spec.Settings(replicas) {
			settings[setting.Key] = setting.Values[0]
			if len(setting.Values) > 1 {
				fallbacks[setting.Key] = setting.Values[1:]
			}
		}
		order.topics = append(order.topics, orderedTopic{
			listing.Of("topic"), spec.Name, spec.Holds, spec.Partitions, replicas, settings, fallbacks,
		})
	}
	for _, role := range Roles() {
		name := fmt.Sprintf("%s-%s", l.Prefix, role)
		principal := cmp.Or(principals[role], name)
		if mskCluster != "" {
			document, err := newPolicy(mskCluster, l.Grants(role))
			if err != nil {
				return order, err
			}
			order.policies = append(order.policies, orderedPolicy{listing.Of("policy"), role, principal, name, document})
			continue
		}
		if !strings.Contains(principal, ":") {
			principal = "User:" + principal
		}
		for _, grant := range l.Grants(role) {
			order.acls = append(order.acls, orderedACL{listing.Of("acl"), role, principal, grant})
		}
	}
	return order, nil
}

// WriteJSONLines writes one line for each topic, and then one for each ACL or policy.
func (o Order) WriteJSONLines(w io.Writer) error {
	if err := listing.JSONLines(w, o.topics...); err != nil {
		return err
	}
	if err := listing.JSONLines(w, o.acls...); err != nil {
		return err
	}
	return listing.JSONLines(w, o.policies...)
}

// WriteScript writes a shell script for Kafka's own tools, and AWS's. It may be run again.
func (o Order) WriteScript(w io.Writer) error {
	var script strings.Builder
	script.WriteString("#!/bin/sh\n")
	script.WriteString("# Creates offcourse's topics and permissions. Give it --bootstrap-server, and --command-config if need be.\n")
	script.WriteString("set -e\n")
	for _, t := range o.topics {
		fmt.Fprintf(&script, "\n# Holds %s.\n", t.Holds)
		for _, key := range slices.Sorted(maps.Keys(t.Fallbacks)) {
			fmt.Fprintf(&script, "# If its %s is refused, %s will do.\n", key, strings.Join(t.Fallbacks[key], " or "))
		}
		fmt.Fprintf(&script, `kafka-topics.sh "$@" --create --if-not-exists --topic %s --partitions %d --replication-factor %d`,
			t.Name, t.Partitions, t.Replicas)
		for _, key := range slices.Sorted(maps.Keys(t.Settings)) {
			fmt.Fprintf(&script, " \\\n  --config %s=%s", key, t.Settings[key])
		}
		script.WriteString("\n")
	}
	for i, acl := range o.acls {
		if i == 0 || acl.Role != o.acls[i-1].Role {
			fmt.Fprintf(&script, "\n# What %s needs.\n", acl.Role)
		}
		fmt.Fprintf(&script, `kafka-acls.sh "$@" --add --allow-principal %s --%s %s`, shellWord(acl.Principal), acl.Resource, acl.Name)
		if acl.Prefixed {
			script.WriteString(" --resource-pattern-type prefixed")
		}
		for _, operation := range acl.Operations {
			fmt.Fprintf(&script, " --operation %s", operation)
		}
		script.WriteString("\n")
	}
	for _, p := range o.policies {
		document, _ := json.MarshalIndent(p.Document, "", "  ") // plain fields cannot fail
		fmt.Fprintf(&script, "\n# What %s needs.\naws iam put-role-policy --role-name %s --policy-name %s --policy-document %s\n",
			p.Role, shellWord(p.Principal), p.Name, shellWord(string(document)))
	}
	_, err := io.WriteString(w, script.String())
	return err
}

func shellWord(word string) string { return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'" }
