// A lug with a pin hole, in millimetres.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, -20, 80, 10, 40};
Cylinder(2) = {80, 0, 0, 0, 10, 0, 20};
Cylinder(3) = {80, 0, 0, 0, 10, 0, 10};
BooleanUnion(4) = {Volume{1}; Delete;}{Volume{2}; Delete;};
BooleanDifference(5) = {Volume{4}; Delete;}{Volume{3}; Delete;};

Physical Volume("lug") = {5};
Physical Surface("wall") = Surface In BoundingBox{-1, -1, -21, 1, 11, 21};
Physical Surface("bore") = Surface In BoundingBox{69, -1, -11, 91, 11, 11};
Mesh.MeshSizeMax = 5;
Mesh.ElementOrder = 2;
