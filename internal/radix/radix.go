// Package radix is a persistent radix tree: a change copies the path to its key and shares the rest,
// so older trees stay valid and can be read without locks.
package radix

import (
	"slices"
	"strings"
	"sync/atomic"
	"unique"
)

// Edit names one batch of changes. Within it a node is copied only once, which makes loading many keys
// cheap. A tree may be shared only after the last change of its Edit.
type Edit uint64

var lastEdit atomic.Uint64

// NewEdit begins a batch of changes.
func NewEdit() Edit { return Edit(lastEdit.Add(1)) }

// Tree maps strings to values. Its zero value is empty, and assigning it takes a snapshot.
type Tree[V any] struct {
	root *node[V]
	size int
}

type node[V any] struct {
	prefix   string
	labels   string // the first byte of each child's prefix, sorted
	children []*node[V]
	value    V
	edit     Edit
	hasValue bool
}

// shared returns the one copy of a short text. Keys repeat their pieces, and a copy that many nodes
// use stays in the processor's cache.
func shared(text string) string { return unique.Make(text).Value() }

// Len returns the number of keys.
func (t Tree[V]) Len() int { return t.size }

func (n *node[V]) child(label byte) *node[V] {
	if i := strings.IndexByte(n.labels, label); i >= 0 {
		return n.children[i]
	}
	return nil
}

// Get returns the value of key.
func (t Tree[V]) Get(key string) (value V, ok bool) {
	for n := t.root; n != nil && strings.HasPrefix(key, n.prefix); n = n.child(key[0]) {
		if key = key[len(n.prefix):]; key == "" {
			return n.value, n.hasValue
		}
	}
	return value, false
}

// Prefixes visits the keys that are prefixes of key, longest first, until visit returns true,
// and reports whether it did. whole is set for key itself.
func (t Tree[V]) Prefixes(key string, visit func(value V, whole bool) bool) bool {
	return t.root.prefixes(key, visit)
}

func (n *node[V]) prefixes(key string, visit func(V, bool) bool) bool {
	if n == nil || !strings.HasPrefix(key, n.prefix) {
		return false
	}
	key = key[len(n.prefix):]
	return key != "" && n.child(key[0]).prefixes(key, visit) || n.hasValue && visit(n.value, key == "")
}

// Values yields the values in the order of their keys.
func (t Tree[V]) Values(yield func(V) bool) { t.root.values(yield) }

func (n *node[V]) values(yield func(V) bool) bool {
	if n == nil {
		return true
	}
	if n.hasValue && !yield(n.value) {
		return false
	}
	for _, child := range n.children {
		if !child.values(yield) {
			return false
		}
	}
	return true
}

func (n *node[V]) writable(edit Edit) *node[V] {
	if n.edit == edit {
		return n
	}
	clone := *n
	clone.edit, clone.children = edit, slices.Clone(n.children)
	return &clone
}

// Set gives key a value.
func (t *Tree[V]) Set(edit Edit, key string, value V) {
	link := &t.root
	for *link != nil {
		n := (*link).writable(edit)
		common := commonLength(key, n.prefix)
		if common < len(n.prefix) {
			parent := &node[V]{prefix: shared(n.prefix[:common]), labels: n.prefix[common : common+1], children: []*node[V]{n}, edit: edit}
			n.prefix, n = shared(n.prefix[common:]), parent
		}
		*link = n
		if key = key[common:]; key == "" {
			if !n.hasValue {
				t.size++
			}
			n.value, n.hasValue = value, true
			return
		}
		i, found := slices.BinarySearch([]byte(n.labels), key[0])
		if !found {
			n.labels, n.children = shared(n.labels[:i]+key[:1]+n.labels[i:]), slices.Insert(n.children, i, nil)
		}
		link = &n.children[i]
	}
	*link = &node[V]{prefix: shared(key), value: value, hasValue: true, edit: edit}
	t.size++
}

// Delete removes key if it is there.
func (t *Tree[V]) Delete(edit Edit, key string) {
	if _, ok := t.Get(key); ok {
		t.root = t.root.without(edit, key)
		t.size--
	}
}

func (n *node[V]) without(edit Edit, key string) *node[V] {
	n = n.writable(edit)
	if key = key[len(n.prefix):]; key == "" {
		var zero V
		n.value, n.hasValue = zero, false
	} else {
		i := strings.IndexByte(n.labels, key[0])
		if n.children[i] = n.children[i].without(edit, key); n.children[i] == nil {
			n.labels, n.children = n.labels[:i]+n.labels[i+1:], slices.Delete(n.children, i, i+1)
		}
	}
	switch {
	case n.hasValue || len(n.children) > 1:
		return n
	case len(n.children) == 0:
		return nil
	}
	only := n.children[0].writable(edit)
	only.prefix = n.prefix + only.prefix
	return only
}

func commonLength(a, b string) int {
	i := 0
	for i < len(a) && i < len(b) && a[i] == b[i] {
		i++
	}
	return i
}
