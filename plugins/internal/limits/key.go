// Package limits holds what the limiting plugins share: keys, amounts, refusals and a bounded table.
package limits

import (
	"errors"
	"fmt"

	"github.com/cespare/xxhash/v2"

	"github.com/gannet-gateway/gannet/plugins"
)

// ErrNoRule means that a limiter has rules, and none of them applies to the call.
var ErrNoRule = errors.New("no rule has a key whose variables are set")

// Scope names the counters of one config in one object. It is the same on every gateway, and changes
// with the plugin's config but not with the rest of the object.
func Scope(setup plugins.Setup) string {
	return fmt.Sprintf("/apisix/%s:%x:", setup.Owner(), xxhash.Sum64(setup.JSON()))
}

// Key says whose requests are counted together.
type Key struct {
	variable string
	template plugins.Template
	constant *string
	optional bool
}

// NewKey takes the key and key_type of a config. Where its variables have no value, the client's
// address stands in.
func NewKey(key, keyType string) Key {
	switch keyType {
	case "constant":
		return Key{constant: &key}
	case "var_combination":
		return Key{template: plugins.ParseTemplate(key)}
	}
	return Key{variable: key}
}

// NewRuleKey takes the key of one of several rules, which does not apply unless a variable has a value.
func NewRuleKey(key string) Key { return Key{template: plugins.ParseTemplate(key), optional: true} }

// Append appends the call's key to dst, and reports whether it has one.
func (k *Key) Append(dst []byte, call plugins.Vars) ([]byte, bool) {
	switch {
	case k.constant != nil:
		return append(dst, *k.constant...), true
	case k.template != nil:
		if key, resolved := k.template.Append(dst, call); resolved > 0 || k.optional {
			return key, resolved > 0
		}
	default:
		if value, ok := call.Var(k.variable); ok {
			return append(dst, value...), true
		}
	}
	address, _ := call.Var("remote_addr")
	return append(dst, address...), true
}
