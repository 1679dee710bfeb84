package hdf5

import (
	"cmp"
	"errors"
)

// Member is an object under the name that its group gives it.
type Member struct {
	Name string
	*Object
}

type link struct {
	name    string
	address int64
}

var errDenseGroup = errors.New("it has a large group in the format of HDF5 1.8, which is not read; " + repack)

// Members lists a group. It leaves out links by name, which lead to another member or to another file.
func (o *Object) Members() ([]Member, error) {
	links, err := o.links()
	if err != nil {
		return nil, err
	}
	var members []Member
	for _, l := range links {
		if l.address == nowhere {
			continue
		}
		member, err := o.file.object(l.address)
		if err != nil {
			return nil, err
		}
		members = append(members, Member{l.name, member})
	}
	return members, nil
}

func (o *Object) links() (links []link, err error) {
	if c := o.find(symbolTableMessage); c != nil {
		return o.file.readSymbolTable(c)
	}
	if c := o.find(linkInfoMessage); c != nil {
		const hasOrder = 1
		c.skip(1)
		c.skip(sizeIf(c.number(1)&hasOrder, 8))
		if fractalHeap := c.address(); fractalHeap != nowhere {
			return nil, cmp.Or(c.err, errDenseGroup)
		}
	}
	for _, m := range o.messages {
		if m.kind == linkMessage {
			c := o.file.cursor(m.content)
			links = append(links, readLink(c))
			err = cmp.Or(err, c.err)
		}
	}
	return links, err
}

func readLink(c *cursor) link {
	const hasOrder, hasKind, hasEncoding = 1 << 2, 1 << 3, 1 << 4
	c.skip(1)
	flags := c.number(1)
	isByName := c.number(sizeIf(flags&hasKind, 1)) != 0
	c.skip(sizeIf(flags&hasOrder, 8) + sizeIf(flags&hasEncoding, 1))
	name := string(c.take(c.number(1 << (flags & 3))))
	if isByName {
		return link{name, nowhere}
	}
	return link{name, c.address()}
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
		const prefix, cache = 8, 24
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
			links = append(links, link{upToZero(names.rest[nameAt:]), entries.address()})
			entries.skip(cache)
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
