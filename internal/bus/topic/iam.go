package topic

import (
	"fmt"
	"regexp"
	"slices"
)

var clusterARN = regexp.MustCompile(`^(arn:[\w-]+:kafka:[\w-]+:\d+:)cluster(/[\w-]+/[\w-]+)$`)

// iamActions holds what Amazon MSK calls each operation on each kind of resource. Under IAM, none implies another.
var iamActions = map[string]map[Operation][]string{
	"topic": {
		Read:            {"DescribeTopic", "ReadData"},
		Write:           {"DescribeTopic", "WriteData"},
		DescribeConfigs: {"DescribeTopicDynamicConfiguration"},
	},
	"group":            {Read: {"DescribeGroup", "AlterGroup"}},
	"transactional-id": {Write: {"DescribeTransactionalId", "AlterTransactionalId"}},
}

// A policy is AWS's form of a role's grants. MSK ignores ACLs for those who log in with IAM.
type policy struct {
	Version   string
	Statement []statement
}

type statement struct {
	Effect   string
	Action   []string
	Resource []string
}

func newPolicy(arn string, grants []Grant) (policy, error) {
	parts := clusterARN.FindStringSubmatch(arn)
	if parts == nil {
		return policy{}, fmt.Errorf("%q is not of the form arn:aws:kafka:REGION:ACCOUNT:cluster/NAME/UUID", arn)
	}
	account, cluster := parts[1], parts[2]
	p := policy{Version: "2012-10-17"}
	p.allow(arn, "Connect", "WriteDataIdempotently")
	for _, grant := range grants {
		resource := account + grant.Resource + cluster + "/" + grant.Name
		if grant.Prefixed {
			resource += "*"
		}
		var actions []string
		for _, operation := range grant.Operations {
			actions = append(actions, iamActions[grant.Resource][operation]...)
		}
		p.allow(resource, actions...)
	}
	return p, nil
}

// allow lets resources with the same actions share a statement, as a policy's size is limited.
func (p *policy) allow(resource string, actions ...string) {
	actions = slices.Compact(slices.Sorted(slices.Values(actions)))
	for i := range actions {
		actions[i] = "kafka-cluster:" + actions[i]
	}
	i := slices.IndexFunc(p.Statement, func(s statement) bool { return slices.Equal(s.Action, actions) })
	if i < 0 {
		i, p.Statement = len(p.Statement), append(p.Statement, statement{Effect: "Allow", Action: actions})
	}
	p.Statement[i].Resource = append(p.Statement[i].Resource, resource)
}
