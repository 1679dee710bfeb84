package host

// ValueOr returns an optional value, or otherwise if it was left out.
func ValueOr[T any](pointer *T, otherwise T) T {
	if pointer == nil {
		return otherwise
	}
	return *pointer
}
