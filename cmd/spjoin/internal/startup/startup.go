// Package startup puts off the first garbage collection. It has few imports, so that it is initialised before most
// of the packages whose tables would set that off.
package startup

import "github.com/spjoin/spjoin/internal/heap"

func init() { heap.DelayFirstCollection() }
