// axios is imported once, since a bundler keeps each import of an outside package, used or not.
import axios from "axios";

export { axios };
