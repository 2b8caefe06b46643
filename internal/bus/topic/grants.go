package topic

import (
	"slices"

	"github.com/twmb/franz-go/pkg/kmsg"
)

// An Operation is something that Kafka's permissions can allow, by its name in kafka-acls.sh.
type Operation string

// The operations that the programs need. Read and Write each imply Describe.
const (
	Read            Operation = "Read"
	Write           Operation = "Write"
	DescribeConfigs Operation = "DescribeConfigs"
)

// Among reports whether the operation is in a set that a broker gave. If the broker gave none, it may be.
func (o Operation) Among(authorized int32) bool {
	code, _ := kmsg.ParseACLOperation(string(o))
	return authorized <= 0 || authorized&(1<<code) != 0
}

// A Grant is one of Kafka's ACLs.
type Grant struct {
	// Resource is "topic", "group" or "transactional-id".
	Resource string `json:"resource"`
	Name     string `json:"name"`
	// Prefixed makes it hold for every name that starts with Name.
	Prefixed   bool        `json:"prefixed"`
	Operations []Operation `json:"operations"`
}

// Needs returns what a role must be allowed to do with the topic, once it exists.
func (s Spec) Needs(role Role) (operations []Operation) {
	if slices.Contains(s.Readers, role) {
		operations = append(operations, Read)
	}
	if slices.Contains(s.Writers, role) {
		operations = append(operations, Write)
	}
	// Forget says how long each topic keeps its records.
	if len(operations) > 0 && (s.Compacted() || role == Forget) {
		operations = append(operations, DescribeConfigs)
	}
	return operations
}

// Lacks returns what a role needs, and a topic's description says that we may not do.
func (s Spec) Lacks(role Role, have Description) []Operation {
	return slices.DeleteFunc(s.Needs(role), func(o Operation) bool { return o.Among(have.authorized) })
}

// CannotLookOn reports whether a role would like to read a topic, and its description says that we may not.
func (s Spec) CannotLookOn(role Role, have Description) bool {
	return slices.Contains(s.Onlookers, role) && !Read.Among(have.authorized)
}

// Grants returns all that a role needs, once the topics exist.
func (l Layout) Grants(role Role) (grants []Grant) {
	for _, spec := range l.Specs() {
		operations := spec.Needs(role)
		if slices.Contains(spec.Onlookers, role) {
			operations = slices.Insert(operations, 0, Read)
		}
		if len(operations) > 0 {
			grants = append(grants, Grant{Resource: "topic", Name: spec.Name, Operations: operations})
		}
	}
	return append(grants, map[Role][]Grant{
		Scorer: {{"group", l.Prefix, false, []Operation{Read}}, {"transactional-id", l.Prefix + ".", true, []Operation{Write}}},
		Forget: {{"group", l.Prefix, false, []Operation{Read}}},
		Ingest: {{"group", l.Prefix + ".repartition", false, []Operation{Read}}},
		Notify: {{"group", l.Prefix + ".notify.", true, []Operation{Read}}},
	}[role]...)
}
