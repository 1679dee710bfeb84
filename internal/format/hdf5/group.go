package hdf5

import (
	"cmp"
	"slices"
	"strings"
)

// Member is an object under the name that its group gives it.
type Member struct {
	Name    string
	IsAlias bool // its link is a path
	*Object      // nil if that leads nowhere, or to another file
}

type link struct {
	name    string
	address int64  // nowhere for a link by path, or to another file
	path    string // of the former
}

// Members lists a group.
func (o *Object) Members() ([]Member, error) {
	links, err := o.links()
	if err != nil {
		return nil, err
	}
	var members []Member
	for _, l := range links {
		const mostLinks = 16 // on one path, as in the HDF5 library
		member, err := o.follow(l, new(mostLinks))
		if err != nil {
			return nil, err
		}
		members = append(members, Member{l.name, l.address == nowhere, member})
	}
	return members, nil
}

// follow returns what one of a group's links leads to, or nil. It may follow so many more paths, which ends any loop.
func (o *Object) follow(l link, paths *int) (*Object, error) {
	if l.address != nowhere {
		return o.file.object(l.address)
	}
	if *paths--; l.path == "" || *paths < 0 {
		return nil, nil
	}
	if l.path[0] == '/' {
		o = o.file.root
	}
	for name := range strings.SplitSeq(l.path, "/") {
		if name == "" || name == "." {
			continue
		}
		links, err := o.links()
		at := slices.IndexFunc(links, func(l link) bool { return l.name == name })
		if err != nil || at < 0 {
			return nil, err
		}
		if o, err = o.follow(links[at], paths); o == nil || err != nil {
			return nil, err
		}
	}
	return o, nil
}

func (o *Object) links() (links []link, err error) {
	if c := o.find(symbolTableMessage); c != nil {
		return o.file.readSymbolTable(c)
	}
	messages, err := o.all(denseLinks)
	for _, content := range messages {
		c := o.file.cursor(content)
		links = append(links, readLink(c))
		err = cmp.Or(err, c.err)
	}
	slices.SortFunc(links, func(a, b link) int { return strings.Compare(a.name, b.name) }) // a tree has them by their hashes
	return links, err
}

func readLink(c *cursor) link {
	const hasOrder, hasKind, hasEncoding = 1 << 2, 1 << 3, 1 << 4
	const hard, soft = 0, 1
	c.skip(1)
	flags := c.number(1)
	kind := c.number(sizeIf(flags&hasKind, 1))
	c.skip(sizeIf(flags&hasOrder, 8) + sizeIf(flags&hasEncoding, 1))
	name := string(c.take(c.number(1 << (flags & 3))))
	switch kind {
	case hard:
		return link{name: name, address: c.address()}
	case soft:
		return link{name: name, address: nowhere, path: string(c.take(c.number(2)))}
	default:
		return link{name: name, address: nowhere}
	}
}

// readSymbolTable reads the older form of a group: a tree of entries, with their names in a local heap.
func (f *file) readSymbolTable(table *cursor) (links []link, err error) {
	tree := table.address()
	heap := f.at(table.address(), 8+2*f.countSize+f.addressSize)
	heap.expect("HEAP")
	heap.skip(4)
	size := heap.count()
	heap.skip(f.countSize) // the free list
	names := f.at(heap.address(), size)
	if err := cmp.Or(table.err, heap.err, names.err); err != nil {
		return nil, err
	}
	err = f.walkTree(tree, f.countSize, map[int64]bool{}, func(_ *cursor, address int64) error {
		const prefix, cache, softLink = 8, 24, 2
		node := f.at(address, prefix)
		node.expect("SNOD")
		node.skip(2)
		count := node.number(2)
		entries := f.at(address+prefix, count*(2*f.addressSize+cache))
		for len(entries.rest) > 0 {
			nameAt := entries.number(f.addressSize)
			if nameAt >= size {
				return errDamaged
			}
			l := link{name: upToZero(names.rest[nameAt:]), address: entries.address()}
			cached := f.cursor(entries.take(cache))
			if cached.number(4) == softLink {
				cached.skip(4)
				l.address, l.path = nowhere, upToZero(names.rest[min(cached.number(4), size):])
			}
			links = append(links, l)
		}
		return cmp.Or(node.err, entries.err)
	})
	return links, err
}

// walkTree visits what the leaves of a version 1 B-tree point to, each with the key before it.
func (f *file) walkTree(address int64, keySize int, seen map[int64]bool, visit func(key *cursor, child int64) error) error {
	prefix := 8 + 2*f.addressSize
	node := f.at(address, prefix)
	node.expect("TREE")
	node.skip(1)
	isLeaf := node.number(1) == 0
	count := node.number(2)
	entries := f.at(address+int64(prefix), count*(keySize+f.addressSize))
	if err := cmp.Or(node.err, entries.err); err != nil {
		return err
	}
	for range count {
		key := f.cursor(entries.take(keySize))
		child := entries.address()
		if seen[child] {
			return errDamaged
		}
		seen[child] = true
		var err error
		if isLeaf {
			err = visit(key, child)
		} else {
			err = f.walkTree(child, keySize, seen, visit)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
