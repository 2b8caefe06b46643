// Package kernel turns a trajectory into one vector, so that trajectories of
// any length can be compared by an inner product.
//
// A feature map φ sends a point to a vector such that ⟨φ(x), φ(y)⟩ is the
// similarity of x and y. Treating a trajectory as a sample from a distribution,
// its kernel mean Φ is the mean of φ over its points, and ⟨Φ(X), Φ(Y)⟩ is the
// mean similarity of all pairs of points from X and Y. A [Mean] keeps Φ up to
// date as points arrive, at a cost that does not grow with the trajectory.
//
// [Isolation] learns its map from data: it tells points apart finely where the
// data is dense, and coarsely where it is sparse. [Gaussian] has one bandwidth
// everywhere.
//
// Points are plain vectors in any number of dimensions, all in one unit. They
// are float32, so subtract a nearby origin from large coordinates first.
//
// The method is that of Wang, Ting and Shang, "A principled distributional
// approach to trajectory similarity measurement".
package kernel
