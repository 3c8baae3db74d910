"""Heights under the frame: elevation models, and the trees and buildings on them."""
