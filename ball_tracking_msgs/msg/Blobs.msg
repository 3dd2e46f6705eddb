# What a blob detector found in one image. Publish one for every image, even if it is empty.

std_msgs/Header header  # stamp: the exposure
Blob[] blobs
